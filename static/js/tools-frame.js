/* A frame to drag inside or around a picture. The form's four numbers are its only state. */

const SIDES = ["left", "top", "width", "height"];
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const AXES = [
  { start: "left", end: "right", length: "width" },
  { start: "top", end: "bottom", length: "height" },
];
// Screen pixels: the room for the handles, and the smallest frame that can still be grasped.
const MARGIN = 26;
const SMALLEST = 32;
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

class PictureFrame extends HTMLElement {
  connectedCallback() {
    this.form = document.querySelector("#tool");
    this.box = this.querySelector(".frame");
    this.room = this.querySelector(".frame-room");
    this.picture = { left: 0, top: 0, width: Number(this.dataset.width), height: Number(this.dataset.height) };
    // Zero for a crop.
    this.longest = Number(this.dataset.mostTimes ?? 0) * Math.max(this.picture.width, this.picture.height);
    this.box.hidden = false;
    this.room.hidden = !this.longest;
    this.classList.add("ready");

    this.box.addEventListener("pointerdown", (event) => this.drag(event));
    this.box.addEventListener("keydown", (event) => this.nudge(event));
    this.form.addEventListener("click", (event) => this.chooseShape(event));
    this.form.addEventListener("input", ({ target }) => {
      if (!SIDES.includes(target.name)) return;
      if (["width", "height"].includes(target.name)) this.lock(this.form.querySelector("[data-ratio='0']"));
      this.changed();
    });
    // Enter in a number would spend before its price had been shown.
    this.form.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && SIDES.includes(event.target.name)) event.preventDefault();
    });
    this.form.addEventListener("htmx:afterSettle", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(this);
  }

  get frame() {
    const typed = (side) => (this.form.elements[side].value ? this.form.elements[side].valueAsNumber : this.picture[side]);
    return Object.fromEntries(SIDES.map((side) => [side, typed(side)]));
  }

  set frame(frame) {
    for (const side of SIDES) this.form.elements[side].value = Math.round(frame[side]);
    this.changed();
    this.form.dispatchEvent(new Event("input"));
  }

  get ratio() {
    return Number(this.form.querySelector("[data-ratio][aria-current]").dataset.ratio);
  }

  changed() {
    // What the model would make of the old frame no longer holds.
    this.form.querySelector("[data-room]")?.removeAttribute("data-room");
    this.draw();
  }

  // Geometry

  /** The least and the most that the frame's width or height may be. */
  limits(length) {
    const whole = this.picture[length];
    return this.longest ? [whole, this.longest] : [clamp(Math.round(SMALLEST / this.scale), 1, whole), whole];
  }

  /** Moved as little as keeps it inside the picture, or around it. */
  placed(frame) {
    for (const { start, length } of AXES) {
      const slack = this.picture[length] - frame[length];
      frame[start] = clamp(Math.round(frame[start]), Math.min(slack, 0), Math.max(slack, 0));
    }
    return frame;
  }

  /** The size of the chosen shape that is nearest to this width. */
  shaped(width) {
    const [across, down, ratio] = [this.limits("width"), this.limits("height"), this.ratio];
    width = clamp(width, Math.max(across[0], down[0] * ratio), Math.min(across[1], down[1] * ratio));
    return { width: clamp(Math.round(width), ...across), height: clamp(Math.round(width / ratio), ...down) };
  }

  /** `from`, with these edges moved by so many of the picture's pixels. No edges means all. */
  moved(from, edges, by) {
    if (!edges.length) return this.placed({ ...from, left: from.left + by[0], top: from.top + by[1] });
    const frame = { ...from };
    AXES.forEach(({ start, end, length }, axis) => {
      const sign = edges.includes(end) - edges.includes(start);
      if (!sign) return;
      const toBorder = sign > 0 ? this.picture[length] - from[start] : from[start] + from[length];
      const [least, most] = this.limits(length);
      const range = this.longest ? [this.ratio ? least : toBorder, most] : [Math.min(least, toBorder), toBorder];
      frame[length] = clamp(Math.round(from[length] + sign * by[axis]), ...range);
    });
    if (this.ratio) {
      const widths = [frame.width, from.width + (frame.height - from.height) * this.ratio];
      const [furthest] = widths.sort((a, b) => Math.abs(b - from.width) - Math.abs(a - from.width));
      Object.assign(frame, this.shaped(furthest));
    }
    for (const { start, end, length } of AXES) {
      const share = edges.includes(start) ? 1 : edges.includes(end) ? 0 : 0.5;
      frame[start] = from[start] - (frame[length] - from[length]) * share;
    }
    return this.placed(frame);
  }

  // Input

  drag(down) {
    if (down.button || this.dragging) return;
    const [from, edges] = [this.frame, down.target.dataset.edges?.split(" ") ?? []];
    const { signal } = (this.dragging = new AbortController());
    const follow = ({ clientX, clientY, pointerId }) => {
      if (pointerId !== down.pointerId) return;
      this.frame = this.moved(from, edges, [clientX - down.clientX, clientY - down.clientY].map((d) => d / this.scale));
    };
    const end = () => {
      this.dragging.abort();
      this.dragging = null;
      this.draw();
    };
    down.target.setPointerCapture(down.pointerId);
    down.target.addEventListener("pointermove", follow, { signal });
    for (const name of ["pointerup", "pointercancel"]) down.target.addEventListener(name, end, { signal });
  }

  nudge(event) {
    const direction = ARROWS[event.key];
    if (!direction || event.altKey || event.metaKey) return;
    event.preventDefault();
    const step = Math.ceil(Math.max(this.picture.width, this.picture.height) / (event.shiftKey ? 10 : 100));
    this.frame = this.moved(this.frame, event.target.dataset.edges?.split(" ") ?? [], direction.map((d) => d * step));
  }

  chooseShape(event) {
    const chip = event.target.closest("[data-ratio]");
    if (!chip) return;
    event.preventDefault();
    this.lock(chip);
    if (!this.ratio) return;
    const { width, height } = this.shaped(this.longest ? 0 : Infinity);
    const [left, top] = [(this.picture.width - width) / 2, (this.picture.height - height) / 2];
    this.frame = this.placed({ left, top, width, height });
  }

  lock(chip) {
    for (const each of this.form.querySelectorAll("[data-ratio]")) each.ariaCurrent = each === chip ? "true" : null;
  }

  // Drawing

  draw() {
    const planned = this.form.querySelector("[data-room]")?.dataset.room.split(" ").map(Number);
    const room = planned ? Object.fromEntries(SIDES.map((side, index) => [side, planned[index]])) : this.frame;
    // The view holds still under the pointer, and makes room again once it is let go.
    if (!this.dragging) this.fit(this.longest ? room : this.picture, this.longest ? 0.8 : 1);
    this.put(this.querySelector("img"), this.picture);
    this.put(this.room, room);
    this.put(this.box, this.frame);
  }

  fit(view, share) {
    const space = [this.clientWidth, this.clientHeight];
    const scales = AXES.map(({ length }, axis) => (space[axis] - 2 * MARGIN) / Math.max(view[length], this.picture[length]));
    this.scale = Math.min(...scales) * share;
    this.origin = AXES.map(({ start, length }, axis) => space[axis] / 2 - (view[start] + view[length] / 2) * this.scale);
  }

  put({ style }, frame) {
    AXES.forEach(({ start, length }, axis) => {
      style[start] = `${this.origin[axis] + frame[start] * this.scale}px`;
      style[length] = `${frame[length] * this.scale}px`;
    });
  }
}

customElements.define("picture-frame", PictureFrame);
