/* The composer's form: sending it, changing its model, its price, and the remembered draft. */
import { fieldsOf, filesArrived, inTurn, post } from "./composer-requests.js";

const SAVE_AFTER_MS = 350;
const KEEP_UNSAVED_MS = 15_000;
const $ = (selector) => document.querySelector(selector);
const desk = $("#desk");
const form = () => $("#composer");
// Holds the prompt for the moment between typing it and the server's knowing of it.
const UNSAVED = `unsaved-prompt-${desk.dataset.member}`;

// Drawing the form again

let restoring = false;
let before = null;

// On the document: a form that comes back with errors was sent with the feed as its target.
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (detail.target !== form()) return;
  before = {
    prompt: $("#prompt").value,
    private: $("#private").checked,
    more: $("#more-options")?.open,
    scrolled: $(".composer-fields").scrollTop,
  };
});

desk.addEventListener("htmx:afterSwap", () => {
  if (!before) return;
  // What was typed while the request was on its way is newer than the answer.
  if (!restoring && $("#prompt").value !== before.prompt) $("#prompt").value = before.prompt;
  $("#private").checked = before.private;
  if (before.more) $("#more-options")?.setAttribute("open", "");
  $(".composer-fields").scrollTop = before.scrolled;
  before = null;
  prepare();
  showFirstError();
});

function redraw(settings) {
  return inTurn(() => {
    restoring = Boolean(settings);
    const sent = post(desk.dataset.change, fieldsOf(form(), settings), form(), "outerHTML");
    return sent.finally(() => (restoring = false));
  });
}

function prepare() {
  if (/Mac|iPhone|iPad/.test(navigator.platform)) $("#generate kbd").textContent = "⌘ ↵";
  count();
}

function count() {
  const counter = $("#prompt-count");
  if (!counter) return;
  const [length, most] = [[...$("#prompt").value].length, Number(counter.dataset.most)];
  const limit = "stated" in counter.dataset || length > most * 0.9;
  const figures = (limit ? [length, most] : [length]).map((each) => each.toLocaleString("en"));
  counter.textContent = length ? figures.join(" / ") : "";
  counter.classList.toggle("too-long", length > most);
}

function showFirstError() {
  const field = form().querySelector(".error")?.closest(".field");
  const control = "[aria-invalid], #model-summary, #paint, input:not([type=hidden], [type=range])";
  field?.querySelector(control)?.focus();
  field?.scrollIntoView({ block: "nearest" });
}

function clearErrors(within) {
  for (const note of within.querySelectorAll(".error, [data-passing]")) note.remove();
  for (const field of within.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
}

// The draft and its price

let timer, forgetting;

function save(delay = 0) {
  clearTimeout(timer);
  clearTimeout(forgetting);
  timer = setTimeout(() => {
    inTurn(async () => {
      const fields = fieldsOf(form());
      const oldQuote = $("#quote").firstElementChild;
      await post(desk.dataset.draft, fields, $("#quote"), "innerHTML");
      const saved = !oldQuote.isConnected && fields.get("prompt") === $("#prompt").value;
      clearTimeout(forgetting);
      // Not at once: a reload that is under way may have read the draft before this was saved.
      if (saved) forgetting = setTimeout(() => sessionStorage.removeItem(UNSAVED), KEEP_UNSAVED_MS);
    });
  }, delay);
}

// A preset or a recipe may have replaced the prompt since it was typed.
addEventListener("pagehide", () => {
  if (UNSAVED in sessionStorage) sessionStorage.setItem(UNSAVED, $("#prompt").value);
});

desk.addEventListener("input", ({ target }) => {
  if (!target.name || target.name === "model" || target.type === "file") return;
  const field = target.closest(".field");
  if (field) clearErrors(field);
  if (target.id === "prompt") {
    sessionStorage.setItem(UNSAVED, target.value);
    count();
  }
  save(target.matches("textarea, [type=text]") ? SAVE_AFTER_MS : 0);
});

desk.addEventListener("change", ({ target }) => target.name === "model" && redraw());
desk.addEventListener("references-changed", () => save());
desk.addEventListener("restore-recipe", ({ detail }) => redraw({ recipe: detail }));

document.addEventListener("click", ({ target }) => {
  const { preset, prompt } = target.closest("[data-preset], [data-prompt]")?.dataset ?? {};
  if (preset) redraw({ preset });
  if (prompt) {
    $("#prompt").value = prompt;
    $("#prompt").dispatchEvent(new Event("input", { bubbles: true }));
    $("#prompt").focus();
  }
});

// Sending

desk.addEventListener("submit", async (event) => {
  event.preventDefault();
  const sent = event.target;
  if (await filesArrived()) {
    await inTurn(() => post(form().action, fieldsOf(form()), $("#feed"), "afterbegin"));
  }
  sent.dispatchEvent(new Event("answered"));
});

// Sent from <main>, like every request of this form; a card's button sends its own.
$("main").addEventListener("spent", ({ target }) => {
  if (target !== $("main")) return save();
  clearErrors(form());
  form().elements.parent.value = "";
  form().dispatchEvent(new Event("renew-key", { bubbles: true }));
});

document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.isComposing || $("dialog[open]")) return;
  if (event.ctrlKey || event.metaKey) {
    event.preventDefault();
    if (!event.repeat) form().requestSubmit($("#generate"));
  } else if (event.target.matches("#composer input:not([type=file])")) {
    // A plain Enter in an option would spend before its price had been shown.
    event.preventDefault();
  }
});

// Arriving

const asked = new URLSearchParams(location.search);
const unsaved = sessionStorage.getItem(UNSAVED);
if (["from", "prompt", "model", "private"].some((name) => asked.has(name))) {
  // The address has done its work; a reload must not undo what is changed from here on.
  history.replaceState(null, "", location.pathname);
  save();
} else if (unsaved !== null) {
  $("#prompt").value = unsaved;
  save();
}
prepare();
if (asked.get("action") === "area") $("#paint")?.setAttribute("data-at-once", "");
else if (matchMedia("(pointer: fine)").matches) {
  $("#prompt").focus({ preventScroll: true });
  $("#prompt").setSelectionRange($("#prompt").value.length, $("#prompt").value.length);
}
