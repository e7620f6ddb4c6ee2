/* The cards of a comparison or a batch: what stands around them follows their changes. */

let before = "";
const statuses = () => [...document.querySelectorAll(".card")].map((c) => c.dataset.status).join();

function tellOfChange() {
  if (statuses() === before) return;
  before = statuses();
  htmx.trigger(document.body, "card-changed");
}

before = statuses();
new MutationObserver(tellOfChange).observe(document.querySelector("main"), {
  childList: true,
  subtree: true,
});

// A retry has taken the failed card's place.
document.addEventListener("spent", () => location.reload());
