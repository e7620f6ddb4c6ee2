/* A click on what has only just moved under the pointer is dropped.
 * New work goes in at the top of the grid, and a menu closes over another tile.
 */

// Longer than a double click, and than it takes to notice that something has moved.
const NOTICE_MS = 500;
const NEAR_PX = 24;

const placeOf = (element) => element?.closest("#grid .menu-items, #grid .tile") ?? null;
const placeAt = (point) => point && placeOf(document.elementFromPoint(point.x, point.y));
let [pointer, under, slip] = [null, null, null];

for (const name of ["pointermove", "pointerdown"]) {
  document.addEventListener(name, ({ x, y, target }) => ([pointer, under] = [{ x, y }, placeOf(target)]), true);
}
addEventListener("scroll", () => (under = placeAt(pointer)));
new MutationObserver(() => {
  const now = placeAt(pointer);
  if (under && now !== under) slip = { ...pointer, from: under, at: performance.now() };
  under = now;
}).observe(document.querySelector("main"), { subtree: true, childList: true, attributeFilter: ["hidden", "open", "class"] });

document.addEventListener(
  "click",
  (event) => {
    // One from the keyboard has no `detail`, and is never aimed.
    if (!slip || !event.detail || event.timeStamp - slip.at > NOTICE_MS) return;
    if (Math.hypot(event.x - slip.x, event.y - slip.y) > NEAR_PX || placeOf(event.target) === slip.from) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  },
  true,
);
