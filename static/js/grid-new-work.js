/* Where new work goes in the grid, once cards.js has removed any second copy of it. */
import "./cards.js";
import { grid } from "./grid.js";
import { refresh, tidy } from "./grid-places.js";

document.addEventListener("spent", ({ target, detail }) => {
  const card = grid?.querySelector(`#card-${detail.uid}`);
  if (!card) return;
  const failed = document.getElementById(`card-${target.dataset.retries}`);
  const fromTile = grid.contains(target);
  // In a comparison a retry takes the failure's place. Elsewhere the failure stays, and points to it.
  if (failed?.closest(".compared")) failed.replaceWith(card);
  else {
    if (failed) refresh([target.dataset.retries]);
    putFirst(card);
  }
  if (fromTile) card.querySelector(".tile-link")?.focus({ preventScroll: true });
});

function putFirst(card) {
  tidy();
  // A comparison's row comes with what ends the row above it.
  const parts = card.matches(".compared") ? [card.previousElementSibling, card] : [card];
  if (grid.firstElementChild !== parts[0]) grid.prepend(...parts);
  scrollTo({ top: 0 });
}
