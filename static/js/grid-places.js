/* Changing tiles where they stand, so that a click lands on what it was aimed at.
 *
 * A tile keeps its place, shape, tick, focus and open menu. One that goes leaves a gap for as long
 * as the pointer is over the grid. grid-slips.js deals with what must move all the same.
 */
import { fetchTiles, grid, parse, settle, tiles } from "./grid.js";
import { whenTilesChange } from "./live.js";

const IDS_PER_REQUEST = 80;

// Tiles that change

const tilesOf = (place, generation) => [...place.querySelectorAll(`.tile[data-id="${generation}"]`)];

/** Fetch again the tiles of these generations, or of the generations that made these outputs. */
export async function refresh(ids, { gaps = true } = {}) {
  if (!grid) return;
  const made = new Map([...grid.querySelectorAll(".tile")].map(({ dataset }) => [dataset.output, dataset.id]));
  const generations = [...new Set(ids.map((id) => made.get(id) ?? id))];
  const answers = [];
  for (let start = 0; start < generations.length; start += IDS_PER_REQUEST) {
    const batch = generations.slice(start, start + IDS_PER_REQUEST);
    const fresh = await fetchTiles(batch);
    if (!fresh) break;
    answers.push([batch, fresh]);
  }
  // All at once, so that the grid is laid out once.
  for (const [batch, fresh] of answers) for (const id of batch) reconcile(id, fresh, gaps);
  settle();
}

whenTilesChange(refresh);

/** Bring one generation's tiles up to those in `source`, which may have none. */
function reconcile(generation, source, gaps = true) {
  const [old, fresh] = [tilesOf(grid, generation), tilesOf(source, generation)];
  if (!old.length) return;
  const group = old[0].closest(".work");
  if (group && fresh.length) copyData(fresh[0].closest(".work"), group, ["status", "private"]);
  // A picture stays in its tile, even if a failure before it has changed its number.
  const [free, places] = [new Set(old), new Map()];
  const suits = [
    (tile, each) => tile.dataset.output && tile.dataset.output === each.dataset.output,
    (tile, each) => !tile.dataset.output && tile.id === each.id,
    (tile) => !tile.dataset.output,
  ];
  for (const suit of suits) {
    for (const each of fresh) {
      const tile = !places.has(each) && [...free].find((tile) => suit(tile, each));
      if (free.delete(tile)) places.set(each, tile);
    }
  }
  let last = null;
  for (const each of fresh) {
    if (places.has(each)) update(places.get(each), each);
    else if (last) last.after(each);
    else old[0].before(each);
    last = places.get(each) ?? each;
    htmx.process(last);
  }
  for (const tile of free) {
    hide(tile, gaps);
    if (fresh.some(({ id }) => id === tile.id)) tile.id += "-gone";
  }
}

function copyData(from, to, names) {
  for (const name of names) {
    if (name in from.dataset) to.dataset[name] = from.dataset[name];
    else delete to.dataset[name];
  }
}

// The focus moves on once all have gone. Each move lays the whole grid out.
let hadFocus = null;
grid?.addEventListener("tiles", () => {
  const [gone, focused] = [hadFocus, document.activeElement];
  hadFocus = null;
  if (!gone || !(focused === document.body || gone.contains(focused))) return;
  const next = tiles().find((tile) => gone.compareDocumentPosition(tile) & Node.DOCUMENT_POSITION_FOLLOWING);
  (next ?? tiles().at(-1))?.querySelector(".tile-link").focus({ preventScroll: true });
});

/** Not removed, so that undo has its place. */
function hide(tile, gap) {
  if (tile.hidden) return;
  if (tile.contains(document.activeElement)) hadFocus = tile;
  tile.classList.toggle("vacant", gap && pointing);
  tile.hidden = true;
  delete tile.dataset.pending;
  tile.querySelector(".work-state")?.remove();
  for (const box of tile.querySelectorAll(":checked")) box.checked = false;
}

function update(tile, fresh) {
  const box = () => tile.querySelector(".tile-select input") ?? {};
  const ticked = box().checked;
  const focused = tile.contains(document.activeElement) && document.activeElement;
  Object.assign(tile, { id: fresh.id, hidden: false });
  tile.classList.remove("vacant");
  copyData(fresh, tile, ["pending", "output"]);
  tile.style.setProperty("--tint", fresh.style.getPropertyValue("--tint"));
  // A result of a shape that was not foreseen is shown whole, within the tile.
  const ratio = fresh.style.getPropertyValue("--r");
  if (Math.abs(Math.log(ratio / tile.style.getPropertyValue("--r"))) > 0.08) tile.dataset.ratio = ratio;
  else delete tile.dataset.ratio;
  updateParts(tile, fresh);
  box().checked = ticked;
  if (!focused || focused.isConnected) return;
  // The link first: the other controls show, and can take the focus, only once the tile has it.
  const same = focused.matches("input") ? tile.querySelector(".tile-select input") : tile.getElementsByClassName(focused.className)[0];
  for (const each of [tile.querySelector(".tile-link"), same]) each?.focus({ preventScroll: true });
}

/** Those that are the same stay, as a sound that is playing must. So does an open menu. */
function updateParts(tile, fresh) {
  const old = new Map([...tile.children].map((part) => [part.classList[0], part]));
  const parts = [...fresh.children].map((part) => {
    const had = old.get(part.classList[0]);
    return had && (had.isEqualNode(part) || had.querySelector(".menu[open]")) ? had : part;
  });
  for (const part of [...tile.children]) if (!parts.includes(part)) part.remove();
  parts.forEach((part, n) => tile.children[n] === part || tile.insertBefore(part, tile.children[n] ?? null));
}

// The home page's polls and buttons are answered with a generation's whole group of tiles.
function redraw(detail, source) {
  detail.shouldSwap = false;
  reconcile(detail.target.id.replace("card-", ""), source);
  settle();
}

grid?.addEventListener("htmx:oobBeforeSwap", ({ detail }) => {
  if (detail.target.matches(".work")) redraw(detail, detail.fragment);
});
grid?.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (!detail.shouldSwap || !detail.target.matches(".work")) return;
  const source = parse(detail.serverResponse);
  if (source.getElementById(detail.target.id)) redraw(detail, source);
});

// Gaps and borrowed shapes last until everything moves anyway, or nothing is being aimed at.

let pointing = false;

function closeGaps() {
  const gaps = grid.querySelectorAll(".vacant");
  for (const tile of gaps) tile.classList.remove("vacant");
  if (gaps.length) settle();
}

export function tidy() {
  for (const tile of grid.querySelectorAll("[data-ratio]")) {
    tile.style.setProperty("--r", tile.dataset.ratio);
    delete tile.dataset.ratio;
  }
  closeGaps();
}

grid?.addEventListener("pointerover", ({ pointerType }) => (pointing = pointerType !== "touch"));
grid?.addEventListener("pointerleave", () => {
  pointing = false;
  closeGaps();
});
if (grid) addEventListener("scroll", closeGaps);
