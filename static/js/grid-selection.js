/* Ticking tiles, and the bar that appears for them. grid-actions.js sends what its buttons ask for. */
import { toast } from "./base.js";
import { grid, hasMore, more, tiles } from "./grid.js";

const bar = document.getElementById("selection");
const boxOf = (tile) => tile?.querySelector(".tile-select input");
const boxes = () => tiles().map(boxOf).filter(Boolean);
const figure = (number) => number.toLocaleString("en");
let anchor = null;
// Where the focus came from, to which it goes back from the bar.
let lastTile = null;
// "Select all", while it fetches the rest. Nothing acts on half of what was asked for.
let gathering = null;

function count() {
  const selected = boxes().filter((box) => box.checked).length;
  if (!selected && bar.contains(document.activeElement)) backToGrid();
  bar.hidden = !selected;
  bar.querySelector("output").textContent = gathering ? "Selecting…" : `${figure(selected)} selected`;
  for (const control of bar.querySelectorAll(":scope > :is(.button:not([data-select]), .menu)")) control.inert = Boolean(gathering);
  grid.classList.toggle("selecting", selected > 0);
}

function backToGrid() {
  const tile = lastTile?.isConnected && !lastTile.hidden ? lastTile : tiles()[0];
  (boxOf(tile) ?? tile?.querySelector(".tile-link"))?.focus({ preventScroll: true });
}

function clear() {
  for (const box of boxes()) box.checked = false;
  anchor = gathering = null;
  count();
}

/** All that the page lists, loaded or not. Each gets its tile, so that any can be left out. */
async function selectAll() {
  const [mine, most] = [(gathering = Symbol()), Number(bar.dataset.most)];
  count();
  while (gathering === mine && boxes().length < most && (await more(most - boxes().length)));
  if (gathering !== mine) return;
  const all = boxes();
  all.forEach((box, n) => (box.checked = n < most));
  anchor = gathering = null;
  count();
  if (all.length <= most && !hasMore()) return;
  const why = all.length < most ? "The rest could not be loaded." : "A selection holds no more at once.";
  toast(`Selected the newest ${figure(Math.min(all.length, most))}. ${why}`, "warning");
}

function select(box, checked, from) {
  const all = boxes();
  const ends = [box, all.includes(from) ? from : box].map((end) => all.indexOf(end));
  for (const each of all.slice(Math.min(...ends), Math.max(...ends) + 1)) each.checked = checked;
  anchor = box;
  count();
}

if (bar && grid) {
  grid.addEventListener("click", (event) => {
    const { target, shiftKey } = event;
    const box = boxOf(target.closest(".tile"));
    if (!box) return;
    const picking = target.closest(".tile-link") && (shiftKey || !bar.hidden);
    if (target === box) select(box, box.checked, shiftKey && anchor);
    else if (picking || target.matches(".tile-select")) {
      event.preventDefault();
      select(box, !box.checked, shiftKey && anchor);
    }
  });
  // Shift-click would also select the text in between.
  grid.addEventListener("mousedown", (event) => event.shiftKey && event.preventDefault());
  grid.addEventListener("step", ({ target, detail }) => {
    if (detail.shiftKey && boxOf(target)) select(boxOf(target), true, boxOf(detail.from));
  });
  grid.addEventListener("focusin", ({ target }) => (lastTile = target.closest(".tile")));
  grid.addEventListener("tiles", count);
  grid.addEventListener("htmx:afterSettle", count);
  grid.addEventListener("searched", clear);

  grid.addEventListener("keydown", (event) => {
    const { key, target } = event;
    const box = boxOf(target.closest(".tile"));
    // Left alone, Enter on a tick box would press the first button of its form, the bar.
    if (box && (target === box ? key === "Enter" : key === " " && target.matches(".tile-link"))) {
      event.preventDefault();
      if (!event.repeat) select(box, !box.checked, event.shiftKey && anchor);
    } else if (target === box && key === "Tab" && !event.shiftKey && !bar.hidden) {
      event.preventDefault();
      bar.querySelector("button").focus();
    }
  });
  bar.addEventListener("keydown", (event) => {
    if (event.key !== "Tab" || !event.shiftKey || event.target !== bar.querySelector("button")) return;
    event.preventDefault();
    backToGrid();
  });

  bar.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-select]");
    if (button) (button.dataset.select === "all" ? selectAll : clear)();
  });
  bar.addEventListener("acted", () => {
    // A menu that has closed over its button leaves the focus nowhere.
    if (document.activeElement === document.body) backToGrid();
    clear();
  });
  document.addEventListener("keydown", (event) => {
    const elsewhere = event.defaultPrevented || document.querySelector("dialog[open]");
    if (event.key === "Escape" && !elsewhere) clear();
  });
}
