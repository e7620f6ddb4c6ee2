/* The form of a comparison: its price and its line-up follow every change. */
import { sendAfterFiles } from "./compare-sending.js";
import { fieldsOf, inTurn, post } from "./composer-requests.js";
import { keepDraft } from "./form-draft.js";

const TYPING_MS = 400;
const form = document.querySelector("#compare");
const quote = document.querySelector("#quote");
let timer;

function requote(delay = 0) {
  clearTimeout(timer);
  timer = setTimeout(() => {
    inTurn(() => post(form.dataset.quote, fieldsOf(form), quote, "innerHTML"));
  }, delay);
}

form.addEventListener("input", ({ target }) => {
  if (target.name && target.type !== "file") requote(target.matches("textarea") ? TYPING_MS : 0);
});
form.addEventListener("references-changed", () => requote());

document.addEventListener("click", ({ target }) => {
  const slug = target.closest("[data-untick]")?.dataset.untick;
  if (!slug) return;
  const box = [...form.querySelectorAll("[name=model]")].find(({ value }) => value === slug);
  if (box) {
    box.checked = false;
    box.dispatchEvent(new Event("change", { bubbles: true }));
  }
  form.querySelector("summary").focus({ preventScroll: true });
  requote();
});

// The price that is sent back is the one on show at the click, not one that arrives after it.
let agreed;
sendAfterFiles(form, () => (agreed = form.elements.agreed.value));
form.addEventListener("formdata", ({ formData }) => agreed && formData.set("agreed", agreed));

const likeAnother = new URLSearchParams(location.search).has("like");
keepDraft(form, likeAnother ? ["prompt", "model", "shape", "input.image"] : undefined);
