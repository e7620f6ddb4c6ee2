/* Each tab keeps its own draft of each form, by the form's id. */
import { fieldsOf, inTurn } from "./composer-requests.js";
import { offerUndo } from "./prompt-undo.js";
import { read, write } from "./tab-storage.js";

// These belong to one showing of a form, and not to what was typed on it.
const NOT_KEPT = ["csrfmiddlewaretoken", "key", "agreed", "repeats"];
const isFile = (name) => /^(input\.|mask$|mask_of$)/.test(name);

export function draftOf(form) {
  const fields = [...fieldsOf(form)].filter(([name]) => !NOT_KEPT.includes(name));
  return new URLSearchParams(fields);
}

export function storedDraft(id) {
  const fields = read(`draft-${id}`);
  return fields && new URLSearchParams(fields);
}

/** Store the form now, and whenever it changes. It may be drawn again meanwhile. */
export function watchDraft(id) {
  const store = () => write(`draft-${id}`, [...draftOf(document.getElementById(id))]);
  for (const name of ["input", "references-changed", "pagehide"]) addEventListener(name, store);
  store();
}

/** For a form that the server does not remember. Call it after adding the form's own listeners.
 *
 * Only a form marked `data-fresh` is filled in, so one that the server drew from a submission
 * stands. Fields named in `given` stand too. Hidden fields and chosen files are not restored.
 */
export async function keepDraft(form, given = [...new URLSearchParams(location.search).keys()]) {
  if ("fresh" in form.dataset) {
    const draft = storedDraft(form.id) ?? draftOf(form);
    // Private is switched off by the member alone.
    if (draft.has("private") || given.includes("private")) form.elements.private.checked = true;
    await restore(form, draft, [...given, "private"]);
    // The address has done its work; a reload must not undo what is changed from here on.
    history.replaceState(null, "", location.pathname);
  }
  watchDraft(form.id);
}

async function restore(form, draft, given) {
  const fields = () =>
    [...form.querySelectorAll(":is(input, textarea, select)[name]")].filter(
      ({ name, type }) => !given.includes(name) && !isFile(name) && !["hidden", "file"].includes(type),
    );
  const shown = fields();
  const changed = shown.filter((field) => fill(field, draft));
  offerUndo(draft.get("prompt"));
  changed.findLast(({ name }) => name === "model")?.dispatchEvent(new Event("change", { bubbles: true }));
  // Another model may bring other options.
  await inTurn(() => {});
  changed.push(...fields().filter((field) => !shown.includes(field) && fill(field, draft)));
  for (const field of changed) field.dispatchEvent(new Event("input", { bubbles: true }));

  const files = [...new Set(draft.keys())].filter(isFile);
  if (!files.length || given.some(isFile)) return;
  const detail = Object.fromEntries(files.map((name) => [name, draft.getAll(name)]));
  document.dispatchEvent(new CustomEvent("restore-files", { detail }));
  await inTurn(() => {});
}

/** Says whether the field changed. */
function fill(field, draft) {
  const values = draft.getAll(field.name);
  const ticks = ["checkbox", "radio"].includes(field.type);
  const [property, value] = ticks ? ["checked", values.includes(field.value)] : ["value", values[0]];
  if (value === undefined || field[property] === value) return false;
  // A radio is unticked by ticking another, so a choice that is gone leaves the default.
  if (field.type === "radio" && !value) return false;
  field[property] = value;
  return true;
}
