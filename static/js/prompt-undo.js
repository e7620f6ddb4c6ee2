/* Undo for whatever replaces a typed prompt, or a whole form. It is on offer until the new prompt is changed or sent. */
import { read, write } from "./tab-storage.js";

const field = () => document.querySelector("textarea[name=prompt]");
const name = () => `replaced-${field().form.id}`;
const announce = () => field().dispatchEvent(new Event("prompt-set", { bubbles: true }));

export function setPrompt(text) {
  field().value = text;
  field().dispatchEvent(new Event("input", { bubbles: true }));
  announce();
  field().focus();
}

/** Call once the prompt has been replaced, with what it was before.
 *
 * `fields` is the whole form as it was, if more was replaced. Undo hands it back in "restore-draft".
 */
export function offerUndo(before, fields) {
  if (!fields && (!before?.trim() || before === field().value)) return;
  // After several replacements in a row, the one to go back to is the one that was typed.
  const standing = read(name());
  const first = standing?.replacement === before ? standing : { typed: before };
  remember({ typed: first.typed, fields: first.fields ?? fields, replacement: field().value });
  announce();
}

function remember(offer) {
  write(name(), offer.fields || (offer.typed.trim() && offer.typed !== offer.replacement) ? offer : null);
  show();
}

export function withdrawUndo() {
  write(name(), null);
  show();
}

function show() {
  const [offer, notice] = [read(name()), () => document.querySelector(".prompt-undo")];
  if (offer?.replacement !== field().value) return notice()?.remove();
  if (!notice()) field().after(document.querySelector("#prompt-undo").content.cloneNode(true));
  notice().firstChild.textContent = offer.fields ? "What you had here was replaced." : "Your prompt was replaced.";
}

document.addEventListener("click", ({ target }) => {
  if (!target.closest(".prompt-undo button")) return;
  const { typed, fields } = read(name());
  withdrawUndo();
  if (!fields) return setPrompt(typed);
  const detail = fields.map(([key, value]) => [key, key === "prompt" ? typed : value]);
  field().dispatchEvent(new CustomEvent("restore-draft", { bubbles: true, detail }));
});
// Going back to the whole form would now take away a new file or mask.
document.addEventListener("references-changed", () => read(name()) && remember({ ...read(name()), fields: null }));
document.addEventListener("input", ({ target }) => target === field() && show());
document.addEventListener("htmx:afterSettle", show);
show();
