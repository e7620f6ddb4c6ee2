/* Undo for whatever replaces a typed prompt. It stays on offer until the new one is changed or sent. */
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

/** Call once the prompt has been replaced, with what it was before. */
export function offerUndo(before) {
  if (!before?.trim() || before === field().value) return;
  // After several replacements in a row, the one to go back to is the one that was typed.
  const standing = read(name());
  const typed = standing?.replacement === before ? standing.typed : before;
  write(name(), typed === field().value ? null : { typed, replacement: field().value });
  announce();
  show();
}

export function withdrawUndo() {
  write(name(), null);
  show();
}

function show() {
  const notice = document.querySelector(".prompt-undo");
  if (read(name())?.replacement !== field().value) notice?.remove();
  else if (!notice) field().after(document.querySelector("#prompt-undo").content.cloneNode(true));
}

document.addEventListener("click", ({ target }) => {
  if (!target.closest(".prompt-undo button")) return;
  const { typed } = read(name());
  withdrawUndo();
  setPrompt(typed);
});
document.addEventListener("input", ({ target }) => target === field() && show());
document.addEventListener("htmx:afterSettle", show);
show();
