/* Cards: their clocks, their focus, and the guard on every form that spends. */

// Longer than a double click.
const REST_MS = 600;
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

class ElapsedTime extends HTMLElement {
  connectedCallback() {
    this.start ??= Date.now() - this.dataset.seconds * 1000;
    this.timer = setInterval(() => this.show(), 1000);
    this.show();
  }

  disconnectedCallback() {
    clearInterval(this.timer);
  }

  show() {
    const seconds = Math.round((Date.now() - this.start) / 1000);
    this.textContent = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  }
}

customElements.define("elapsed-time", ElapsedTime);

// When a card is drawn again without the control that had the focus, its title takes it.
let focusedCard = "";
for (const name of ["htmx:beforeSwap", "htmx:oobBeforeSwap"]) {
  document.addEventListener(name, () => {
    focusedCard = document.activeElement.closest("[data-status]")?.id ?? focusedCard;
  });
}
document.addEventListener("htmx:afterSettle", () => {
  const card = document.activeElement === document.body && document.getElementById(focusedCard);
  if (card) card.querySelector(".card-prompt a, .tile-link")?.focus({ preventScroll: true });
  focusedCard = "";
});

// An output's open menu outlasts the arrival of the next.
document.addEventListener("htmx:oobBeforeSwap", ({ detail: { target, fragment } }) => {
  const output = target.querySelector(".card-output:has(.menu[open])");
  if (output) fragment.querySelector(`#${output.id} .menu`)?.setAttribute("open", "");
});

// Spending

function renewKey(form) {
  const random = crypto.getRandomValues(new Uint32Array(4));
  if (form.elements?.key) form.elements.key.value = random.join("-");
}

// The second click of a double click would land on whatever the first one put there.
document.addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !event.target.closest("[data-status] form, .offer, [data-spends] .primary")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  true,
);

/* A form rests until it is answered, and for a moment at least. Its key changes only once it has
 * made something, so sending it again after a lost answer cannot pay twice. */
document.addEventListener(
  "submit",
  async (event) => {
    const { target: form, submitter } = event;
    if (!form.matches("[data-spends]") || event.defaultPrevented) return;
    if (form.ariaBusy) {
      event.preventDefault();
      return event.stopPropagation();
    }
    const answer = form.matches("[hx-post]") ? "htmx:afterRequest" : "answered";
    const inPlace = form.matches("[hx-post], #composer");
    const answered = new Promise((resolve) => form.addEventListener(answer, resolve, { once: true }));
    form.ariaBusy = true;
    if (submitter) submitter.ariaDisabled = true;
    await Promise.all([pause(REST_MS), inPlace && answered]);
    form.ariaBusy = null;
    if (submitter) submitter.ariaDisabled = null;
  },
  true,
);

document.addEventListener("renew-key", ({ target }) => renewKey(target));

document.addEventListener("spent", ({ target, detail }) => {
  renewKey(target);
  // A form that was sent twice is answered with the same card twice.
  const [card, ...copies] = document.querySelectorAll(`#card-${detail.uid}`);
  for (const copy of copies) copy.remove();
  if (!card?.closest("#grid")) card?.scrollIntoView({ block: "nearest" });
});

// Coming back to a page and pressing a button again is meant.
addEventListener("pageshow", ({ persisted }) => {
  if (persisted) document.querySelectorAll("[data-spends]").forEach(renewKey);
});
