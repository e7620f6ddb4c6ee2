/* The mask editor. What is painted becomes white in a PNG of the picture's shape; the rest, black. */
import { ask } from "./base.js";
import { upload } from "./composer-requests.js";

const PAINT = "#ff3d8b";
const KEY_STEP = 12;
const dialog = document.querySelector("#mask-editor");
const $ = (selector) => dialog.querySelector(selector);
const [canvas, cursor, size] = [$("canvas"), $(".mask-cursor"), $("[name=size]")];
const pen = canvas.getContext("2d");

let picture = "";
let earlier = null;
// Each step is a function that draws it, so undoing is drawing all but the last again.
let steps = [];
let stroke = null;
let at = null;

async function load(url) {
  const image = Object.assign(new Image(), { src: url });
  await image.decode();
  return image;
}

function sheet() {
  const { width, height } = canvas;
  return Object.assign(document.createElement("canvas"), { width, height }).getContext("2d");
}

/** A saved mask's marked area, which is clear everywhere else, as paint. */
function asPaint(area) {
  const layer = sheet();
  layer.drawImage(area, 0, 0, canvas.width, canvas.height);
  cover(layer, PAINT, "source-in");
  return layer.canvas;
}

function cover(layer, colour, mode) {
  Object.assign(layer, { fillStyle: colour, globalCompositeOperation: mode });
  layer.fillRect(0, 0, canvas.width, canvas.height);
}

async function open({ dataset }) {
  $(".mask-sheet").hidden = true;
  $(".error").textContent = "";
  [picture, earlier, steps, at] = [dataset.picture, null, [], null];
  redraw();
  dialog.showModal();
  try {
    const image = await load(dataset.paint);
    $("img").src = image.src;
    Object.assign(canvas, { width: image.naturalWidth, height: image.naturalHeight });
    $(".mask-sheet").style.setProperty("--ratio", canvas.width / canvas.height);
    // A mask that is refused has no area, so its replacement starts from nothing.
    earlier = dataset.mask ? await load(dataset.mask).then(asPaint, () => null) : null;
    redraw();
    $(".mask-sheet").hidden = false;
  } catch {
    $(".error").textContent = "The picture could not be loaded. Close this and try again.";
  }
}

function redraw() {
  actions.wipe();
  pen.globalCompositeOperation = "source-over";
  if (earlier) pen.drawImage(earlier, 0, 0);
  for (const step of steps) step();
  $("[data-do=undo]").ariaDisabled = !steps.length;
}

function take(step) {
  steps.push(step);
  step();
  $("[data-do=undo]").ariaDisabled = false;
  $(".error").textContent = "";
}

// Strokes. Points arrive in the page's pixels, and are kept in the canvas's.

const scale = () => canvas.width / canvas.getBoundingClientRect().width;

function line({ erases, width }, points) {
  pen.globalCompositeOperation = erases ? "destination-out" : "source-over";
  Object.assign(pen, { strokeStyle: PAINT, fillStyle: PAINT, lineWidth: width });
  pen.lineCap = pen.lineJoin = "round";
  pen.beginPath();
  pen.arc(...points[0], width / 2, 0, 2 * Math.PI);
  pen.fill();
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.stroke();
}

function begin(erases) {
  const begun = { erases, width: size.value * scale(), points: [at.map((n) => n * scale())] };
  stroke = begun;
  take(() => line(begun, begun.points));
}

function moveTo(x, y) {
  at = [x, y];
  cursor.hidden = false;
  Object.assign(cursor.style, { left: `${x}px`, top: `${y}px`, width: `${size.value}px` });
  if (!stroke) return;
  stroke.points.push(at.map((n) => n * scale()));
  line(stroke, stroke.points.slice(-2));
}

function follow({ clientX, clientY }) {
  const { left, top } = canvas.getBoundingClientRect();
  moveTo(clientX - left, clientY - top);
}

const erasing = () => $("[value=eraser]").checked;

canvas.addEventListener("pointerdown", (event) => {
  // Button 5 is a pen's eraser end.
  if (!event.isPrimary || ![0, 5].includes(event.button)) return;
  canvas.setPointerCapture(event.pointerId);
  stroke = null;
  follow(event);
  begin(erasing() || event.button === 5);
});
canvas.addEventListener("pointermove", (event) => {
  const between = event.getCoalescedEvents?.() ?? [];
  if (event.isPrimary) (between.length ? between : [event]).forEach(follow);
});
for (const name of ["pointerup", "pointercancel", "keyup"]) {
  canvas.addEventListener(name, ({ shiftKey, type }) => {
    if (type !== "keyup" || !shiftKey) stroke = null;
  });
}
canvas.addEventListener("pointerleave", () => (cursor.hidden = true));

canvas.addEventListener("keydown", (event) => {
  const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  if (!way[event.key]) return;
  event.preventDefault();
  const sides = [canvas.clientWidth, canvas.clientHeight];
  at ??= sides.map((side) => side / 2);
  if (event.shiftKey && !stroke) begin(erasing());
  moveTo(...at.map((n, i) => Math.min(Math.max(n + way[event.key][i] * KEY_STEP, 0), sides[i])));
});

// Buttons

const actions = {
  wipe: () => pen.clearRect(0, 0, canvas.width, canvas.height),
  clear: () => take(actions.wipe),
  invert: () => take(() => cover(pen, PAINT, "xor")),
  async leave() {
    if (!steps.length || (await ask("Throw away what you have painted?"))) dialog.close();
  },
  undo() {
    steps.pop();
    redraw();
  },
  async save(button) {
    const mask = sheet();
    mask.drawImage(canvas, 0, 0);
    cover(mask, "#fff", "source-in");
    cover(mask, "#000", "destination-over");
    button.disabled = true;
    const png = await new Promise((resolve) => mask.canvas.toBlob(resolve, "image/png"));
    const { id, error } = await upload(new File([png], "mask.png"), { mask: true });
    button.disabled = false;
    $(".error").textContent = error ?? "";
    if (!id) return;
    dialog.close();
    document.dispatchEvent(new CustomEvent("mask-painted", { detail: { mask: id, picture } }));
  },
};

document.addEventListener("click", ({ target }) => {
  const opener = target.closest("[data-paint]");
  const button = target.closest("#mask-editor [data-do]");
  if (opener) open(opener);
  if (button) actions[button.dataset.do](button);
});

// A phone's Back gesture. Esc is taken at its key, since a second one in a row cannot be cancelled.
dialog.addEventListener("cancel", (event) => {
  if (!event.cancelable) return;
  event.preventDefault();
  actions.leave();
});

dialog.addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    event.preventDefault();
    if (!event.repeat) actions.leave();
  }
  if (event.key !== "z" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  actions.undo();
});

document.querySelector("[data-paint][data-at-once]")?.click();
