/* Changing tiles where they stand, so that a click lands on what it was aimed at.
 *
 * A tile keeps its place, shape, tick, focus and open menu. One that goes leaves a gap for as long
 * as the pointer is over the grid. What must move all the same takes no click for a moment.
 */
(() => {
  "use strict";
  // Longer than a double click, and than it takes to notice that something has moved.
  const NOTICE_MS = 500;
  const NEAR_PX = 24;
  const grid = document.getElementById("grid");
  if (!grid) return;
  const { tiles, settle, parse } = studio.grid;

  // Tiles that change

  const tilesOf = (place, generation) => [...place.querySelectorAll(`.tile[data-id="${generation}"]`)];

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
  grid.addEventListener("tiles", () => {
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

  grid.addEventListener("htmx:oobBeforeSwap", ({ detail }) => {
    if (detail.target.matches(".work")) redraw(detail, detail.fragment);
  });
  grid.addEventListener("htmx:beforeSwap", ({ detail }) => {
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

  function tidy() {
    for (const tile of grid.querySelectorAll("[data-ratio]")) {
      tile.style.setProperty("--r", tile.dataset.ratio);
      delete tile.dataset.ratio;
    }
    closeGaps();
  }

  grid.addEventListener("pointerover", ({ pointerType }) => (pointing = pointerType !== "touch"));
  grid.addEventListener("pointerleave", () => {
    pointing = false;
    closeGaps();
  });
  addEventListener("scroll", closeGaps);

  // What moves all the same: new work goes in at the top, and a menu closes over another tile.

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

  Object.assign(studio.grid, { reconcile, tidy });
})();
