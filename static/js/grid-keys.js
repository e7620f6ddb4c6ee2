/* The arrow keys, Home and End move the focus from tile to tile. The event "step" follows each move. */
import { grid, more, tiles } from "./grid.js";

// The last row is unseen until the next page has joined it.
const shown = () => tiles().filter((tile) => !tile.matches(".held"));
const after = (tile) => shown().slice(shown().indexOf(tile) + 1);
const before = (tile) => shown().slice(0, shown().indexOf(tile)).reverse();

/** Of the first other row among `onward`, the tile that is most nearly in line. */
function inNextRow(tile, onward) {
  const { top, left, width } = tile.getBoundingClientRect();
  const middle = left + width / 2;
  let best = null;
  for (const each of onward) {
    const box = each.getBoundingClientRect();
    if (Math.abs(box.top - top) < 2) continue;
    if (best && Math.abs(box.top - best.top) >= 2) break;
    const off = Math.max(box.left - middle, middle - box.right);
    if (!best || off < best.off) best = { tile: each, top: box.top, off };
  }
  return best?.tile;
}

const KEYS = {
  ArrowLeft: (tile) => before(tile)[0],
  ArrowRight: (tile) => after(tile)[0],
  ArrowUp: (tile) => inNextRow(tile, before(tile)),
  ArrowDown: (tile) => inNextRow(tile, after(tile)),
  Home: () => shown()[0],
  End: () => shown().at(-1),
};

grid?.addEventListener("keydown", async (event) => {
  const { key, target, shiftKey } = event;
  const from = target.closest(".tile");
  if (!from || !KEYS[key] || event.metaKey || event.ctrlKey || event.altKey || target.closest("audio, .menu[open]")) return;
  event.preventDefault();
  if (["ArrowRight", "ArrowDown"].includes(key) && !KEYS[key](from)) await more();
  const tile = KEYS[key](from);
  if (!tile || target !== document.activeElement) return;
  const box = target.matches(".tile-select input") && tile.querySelector(".tile-select input");
  (box || tile.querySelector(".tile-link")).focus({ preventScroll: true });
  tile.scrollIntoView({ block: "nearest" });
  tile.dispatchEvent(new CustomEvent("step", { bubbles: true, detail: { from, shiftKey } }));
});
