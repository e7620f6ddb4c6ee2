/* The picture in the viewer: zoom, pan, swipe, and the slider between before and after. */

const SWIPE_PX = 50;
const TAP_PX = 6;
const PAN_PX = 80;
const ZOOM_STEP = 1.5;
const MOST_ZOOM = 12;
const detail = document.getElementById("detail");
const part = (selector) => detail.querySelector(selector);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
let picture = null;
// At a scale of 1 the picture fits its frame.
let view;
const pointers = new Map();
let gesture = null;
let dividing = false;

function prepare() {
  if (picture && picture === part(".picture")) return;
  const shown = (picture = part(".picture"));
  view = { scale: 1, x: 0, y: 0 };
  pointers.clear();
  shown?.querySelector("img").decode().then(() => shown.classList.add("loaded"), () => {});
}

// Zoom

/** The scale at which one of the picture's pixels is one of the page's. */
const actualSize = () => picture.style.getPropertyValue("--w") / parseFloat(getComputedStyle(picture).width);

function place(scale, x, y) {
  const frame = part(".stage-view");
  const within = (offset, size, room) => {
    const most = scale > 1 ? Math.abs(size * scale - room) / 2 : 0;
    return clamp(offset, -most, most);
  };
  view = { scale, x: within(x, picture.offsetWidth, frame.offsetWidth), y: within(y, picture.offsetHeight, frame.offsetHeight) };
  picture.style.transform = `translate(${view.x}px, ${view.y}px) scale(${scale})`;
  picture.style.setProperty("--zoom", scale);
  picture.classList.toggle("zoomed", scale > 1);
}

/** Keeps the point under the pointer, or else the middle of the frame, where it is. */
function zoomTo(wanted, point) {
  const actual = actualSize();
  const scale = clamp(wanted, Math.min(actual, 1), Math.max(MOST_ZOOM, actual * 2));
  const box = picture.getBoundingClientRect();
  const growth = scale / view.scale - 1;
  const dx = point ? point.clientX - box.x - box.width / 2 : -view.x;
  const dy = point ? point.clientY - box.y - box.height / 2 : -view.y;
  place(scale, view.x - dx * growth, view.y - dy * growth);
  const percent = Math.round((100 * scale) / actual);
  part("[data-zoom]").ariaPressed = String(percent === 100);
  part(".zoom-level").textContent = scale === 1 && percent !== 100 ? "" : `${percent}%`;
}

const toggleActualSize = () => zoomTo(view.scale === 1 ? actualSize() : 1);
/** A click always looks closer, even at a small picture that is already shown enlarged. */
const toggleCloser = (point) => zoomTo(view.scale > 1 ? 1 : actualSize() > 1.1 ? actualSize() : 2, point);
const pan = (dx, dy) => place(view.scale, view.x + dx, view.y + dy);

// Before and after

function toggleComparison() {
  const comparison = part(".comparison");
  if (!comparison) return;
  comparison.hidden = !comparison.hidden;
  part("[data-compare]").ariaPressed = String(!comparison.hidden);
  part(comparison.hidden ? "[data-compare]" : ".comparison input").focus({ preventScroll: true });
}

function divide(percent) {
  part(".comparison input").value = percent;
  part(".comparison").style.setProperty("--split", `${clamp(percent, 0, 100)}%`);
}

detail?.addEventListener("input", ({ target }) => target.closest(".comparison") && divide(target.value));

detail?.addEventListener("click", ({ target }) => {
  if (target.closest("[data-zoom]")) toggleActualSize();
  else if (target.closest("[data-compare]")) toggleComparison();
});

// Keys

const KEYS = {
  z: toggleActualSize,
  b: toggleComparison,
  0: () => zoomTo(1),
  1: () => zoomTo(actualSize()),
  "+": () => zoomTo(view.scale * ZOOM_STEP),
  "=": () => zoomTo(view.scale * ZOOM_STEP),
  "-": () => zoomTo(view.scale > 1 ? Math.max(view.scale / ZOOM_STEP, 1) : view.scale / ZOOM_STEP),
};
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  const busy = target.closest("input:not([type=range]), textarea, select, dialog:not(#viewer)");
  if (!picture?.isConnected || busy || event.metaKey || event.ctrlKey || event.altKey) return;
  const panning = ARROWS[key] && view.scale > 1 && !target.matches("input");
  if (!panning && !KEYS[key]) return;
  event.preventDefault();
  if (panning) pan(...ARROWS[key].map((direction) => direction * PAN_PX));
  else KEYS[key]();
});

// Wheel, mouse and fingers

detail?.addEventListener(
  "wheel",
  (event) => {
    if (!event.target.closest(".picture") || !(event.ctrlKey || view.scale > 1)) return;
    event.preventDefault();
    // A pinch on a trackpad arrives as a wheel with Ctrl.
    if (event.ctrlKey) zoomTo(view.scale * 2 ** (-event.deltaY / 100), event);
    else pan(-event.deltaX, -event.deltaY);
  },
  { passive: false },
);

detail?.addEventListener("pointerdown", (event) => {
  const { target } = event;
  if (event.button || !target.closest(".stage-view") || target.closest("input, button, audio")) return;
  if (event.pointerType === "mouse" && !target.closest(".picture")) return;
  dividing = target.matches(".divider");
  if (dividing) return;
  pointers.set(event.pointerId, event);
  gesture = pointers.size === 1 ? event : null;
});

const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);

addEventListener("pointermove", (event) => {
  if (!picture?.isConnected) return;
  if (dividing) {
    const box = picture.getBoundingClientRect();
    return divide((100 * (event.clientX - box.x)) / box.width);
  }
  const last = pointers.get(event.pointerId);
  if (!last) return;
  pointers.set(event.pointerId, event);
  const other = [...pointers.values()].find((each) => each !== event);
  if (other) zoomTo(Math.max((view.scale * apart(event, other)) / (apart(last, other) || 1), 1), other);
  else pan(event.clientX - last.clientX, event.clientY - last.clientY);
});

addEventListener("pointercancel", (event) => {
  dividing = false;
  pointers.delete(event.pointerId);
});
addEventListener("pointerup", (event) => {
  dividing = false;
  if (!pointers.delete(event.pointerId) || !gesture) return;
  const [dx, dy] = [event.clientX - gesture.clientX, event.clientY - gesture.clientY];
  if (apart(event, gesture) < TAP_PX && gesture.target.closest(".picture")) toggleCloser(event);
  else if (view.scale <= 1 && Math.abs(dx) > Math.max(SWIPE_PX, Math.abs(dy))) {
    detail.dispatchEvent(new CustomEvent("swipe", { detail: { step: dx < 0 ? 1 : -1 } }));
  }
});

document.addEventListener("viewer", prepare);
if (detail) prepare();
