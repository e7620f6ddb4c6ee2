/* One generation at full size: keys, swipe, zoom, and before and after.
 *
 * Over a grid it opens in a dialog with the generation's own address, so that Back closes it.
 */
(() => {
  "use strict";
  const SWIPE_PX = 50;
  const MOST_ZOOM = 12;
  const dialog = document.getElementById("viewer");
  const detail = document.getElementById("detail");
  const part = (selector) => detail.querySelector(selector);
  const home = location.pathname;
  let showing = new AbortController();
  // The tile in view. It moves on at once, so that quick presses of an arrow key add up.
  let tile = null;

  async function show(url) {
    showing.abort();
    showing = new AbortController();
    const html = await studio.request(url, showing);
    if (html === null) return false;
    const focused = detail.contains(document.activeElement) && document.activeElement;
    detail.innerHTML = html;
    htmx.process(detail);
    prepare();
    if (focused) ((focused.id && document.getElementById(focused.id)) || dialog || part("summary"))?.focus();
    return true;
  }

  async function go(url) {
    if (!(await show(url))) return;
    if (dialog && !history.state?.viewer) history.pushState({ viewer: tile.id }, "", url);
    else history.replaceState(dialog && { viewer: tile.id }, "", url);
    if (dialog) reveal();
  }

  function neighbour(step) {
    const all = [...document.querySelectorAll(".tile")].filter((each) => !each.hidden || each === tile);
    return all[all.indexOf(tile) + step];
  }

  function otherOutput(step) {
    const stale = dialog && part(".stage")?.dataset.id !== tile.dataset.id;
    return !stale && part(".outputs [aria-current]")?.[step > 0 ? "nextElementSibling" : "previousElementSibling"];
  }

  async function move(step) {
    const output = otherOutput(step);
    if (output) return go(output.href);
    if (!dialog) {
      const link = document.querySelector(`a[data-step="${step}"]`);
      return link && location.assign(link.href);
    }
    if (step > 0 && !neighbour(step)) await studio.grid.more();
    if (!neighbour(step) || !dialog.open) return;
    tile = neighbour(step);
    go(tile.querySelector(".tile-link").href);
  }

  // The dialog and the browser's history

  function reveal() {
    for (const button of dialog.querySelectorAll("[data-step]")) {
      const step = Number(button.dataset.step);
      const possible = otherOutput(step) || neighbour(step) || (step > 0 && studio.grid.hasMore());
      button.ariaDisabled = String(!possible);
    }
    if (dialog.open) return;
    dialog.showModal();
    dialog.focus();
  }

  dialog?.addEventListener("close", () => {
    showing.abort();
    detail.replaceChildren();
    tile.querySelector(".tile-link").focus({ preventScroll: true });
    if (history.state?.viewer) history.back();
  });

  addEventListener("popstate", async ({ state }) => {
    const wanted = dialog && state?.viewer && document.getElementById(state.viewer);
    if (wanted) {
      tile = wanted;
      if (await show(location.href)) reveal();
    } else if (location.pathname === home) dialog?.close();
    // After a reload the grid and the viewer are separate pages that share one history.
    else location.reload();
  });

  document.addEventListener("changed", () => (!dialog || dialog.open) && show(location.href));

  document.addEventListener("click", (event) => {
    const { target } = event;
    if (event.defaultPrevented || event.metaKey || event.ctrlKey || event.shiftKey) return;
    const link = target.closest(".tile-link, .outputs a");
    const stepper = target.closest("[data-step]");
    if (link || stepper) event.preventDefault();
    if (link) {
      tile = link.closest(".tile") ?? tile;
      go(link.href);
    } else if (stepper) move(Number(stepper.dataset.step));
    else if (target.closest("[data-zoom]")) toggleZoom();
    else if (target.closest("[data-compare]")) toggleComparison();
  });

  const KEYS = {
    ArrowLeft: () => move(-1),
    ArrowRight: () => move(1),
    z: () => toggleZoom(),
    b: () => toggleComparison(),
    f: () => part("#heart")?.click(),
  };

  document.addEventListener("keydown", (event) => {
    const modified = event.metaKey || event.ctrlKey || event.altKey;
    const busy = event.target.closest("input, textarea, select, audio, video, dialog:not(#viewer)");
    if (!KEYS[event.key] || modified || busy || (dialog && !dialog.open)) return;
    event.preventDefault();
    KEYS[event.key]();
  });

  // Zoom, pan and swipe

  let view;
  const pointers = new Map();
  let gesture = null;

  function prepare() {
    view = { scale: 1, x: 0, y: 0 };
    pointers.clear();
    const image = part(".picture > img");
    image?.decode().then(() => image.parentElement.classList.add("loaded"), () => {});
  }

  function place(scale, x, y) {
    const [picture, frame] = [part(".picture"), part(".stage-view")];
    const within = (offset, size, room) => {
      const most = scale > 1 ? Math.abs(size * scale - room) / 2 : 0;
      return Math.min(Math.max(offset, -most), most);
    };
    view = { scale, x: within(x, picture.offsetWidth, frame.offsetWidth), y: within(y, picture.offsetHeight, frame.offsetHeight) };
    picture.style.transform = `translate(${view.x}px, ${view.y}px) scale(${scale})`;
    picture.classList.toggle("zoomed", scale > 1);
    part("[data-zoom]").ariaPressed = String(scale > 1);
  }

  /** Keeps the point under the pointer where it is. */
  function zoomTo(wanted, point) {
    const scale = Math.min(Math.max(wanted, 1), MOST_ZOOM);
    const box = part(".picture").getBoundingClientRect();
    const growth = scale / view.scale - 1;
    const dx = point ? point.clientX - box.x - box.width / 2 : 0;
    const dy = point ? point.clientY - box.y - box.height / 2 : 0;
    place(scale, view.x - dx * growth, view.y - dy * growth);
  }

  function toggleZoom(point) {
    const image = part(".picture > img");
    if (image) zoomTo(view.scale > 1 ? 1 : Math.max(image.naturalWidth / image.offsetWidth, 2), point);
  }

  function toggleComparison() {
    const comparison = part(".comparison");
    if (!comparison) return;
    comparison.hidden = !comparison.hidden;
    part("[data-compare]").ariaPressed = String(!comparison.hidden);
  }

  detail.addEventListener("input", ({ target }) => {
    target.closest(".comparison")?.style.setProperty("--split", `${target.value}%`);
  });

  detail.addEventListener(
    "wheel",
    (event) => {
      if (!event.target.closest(".picture") || !(event.ctrlKey || view.scale > 1)) return;
      event.preventDefault();
      // A pinch on a trackpad arrives as a wheel with Ctrl.
      if (event.ctrlKey) zoomTo(view.scale * 2 ** (-event.deltaY / 100), event);
      else place(view.scale, view.x - event.deltaX, view.y - event.deltaY);
    },
    { passive: false },
  );

  detail.addEventListener("pointerdown", (event) => {
    const { target } = event;
    if (event.button || !target.closest(".stage-view") || target.closest("input, button, audio")) return;
    if (event.pointerType === "mouse" && !target.closest(".picture")) return;
    pointers.set(event.pointerId, event);
    gesture = pointers.size === 1 ? event : null;
  });

  const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);

  addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (!last || !part(".picture")) return;
    pointers.set(event.pointerId, event);
    const other = [...pointers.values()].find((each) => each !== event);
    if (other) zoomTo((view.scale * apart(event, other)) / (apart(last, other) || 1), other);
    else place(view.scale, view.x + event.clientX - last.clientX, view.y + event.clientY - last.clientY);
  });

  addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  addEventListener("pointerup", (event) => {
    if (!pointers.delete(event.pointerId) || !gesture) return;
    const [dx, dy] = [event.clientX - gesture.clientX, event.clientY - gesture.clientY];
    if (apart(event, gesture) < 6 && gesture.target.closest(".picture")) toggleZoom(event);
    else if (view.scale === 1 && Math.abs(dx) > Math.max(SWIPE_PX, Math.abs(dy))) move(dx < 0 ? 1 : -1);
  });

  prepare();
})();
