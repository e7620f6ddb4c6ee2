/* The composer's form: sending it, changing its model, its price, and the remembered draft. */
import { fieldsOf, filesArrived, inTurn, post } from "./composer-requests.js";
import { openPicker } from "./composer-picker.js";
import { draftOf, storedDraft, watchDraft } from "./form-draft.js";
import { offerUndo, setPrompt, withdrawUndo } from "./prompt-undo.js";

const SAVE_AFTER_MS = 350;
const $ = (selector) => document.querySelector(selector);
const desk = $("#desk");
const form = () => $("#composer");

// Drawing the form again

let restoring = false;
let before = null;

// On the document: a form that comes back with errors was sent with the grid as its target.
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (detail.target !== form()) return;
  before = {
    prompt: $("#prompt").value,
    private: $("#private").checked,
    choices: Object.fromEntries(["project", "count"].map((name) => [name, form().elements[name]?.value])),
  };
});

desk.addEventListener("htmx:afterSwap", () => {
  if (!before) return;
  // What was typed while the request was on its way is newer than the answer.
  if (!restoring && $("#prompt").value !== before.prompt) $("#prompt").value = before.prompt;
  $("#private").checked = before.private || (restoring && $("#private").checked);
  for (const [name, value] of Object.entries(restoring ? {} : before.choices)) {
    if (value !== undefined && form().elements[name]) form().elements[name].value = value;
  }
  before = null;
  prepare();
  showFirstError();
});

function redraw(settings) {
  return inTurn(() => drawFrom(fieldsOf(form(), settings), { replacing: Boolean(settings) }));
}

/** With `replacing`, the answer may bring another prompt, and may switch Private on. */
async function drawFrom(fields, { replacing, undoable = true, query = "" }) {
  restoring = replacing;
  await post(desk.dataset.change + query, fields, form(), "outerHTML").finally(() => (restoring = false));
  if (replacing && undoable) offerUndo(fields.get("prompt"), earlierFields());
}

/** Draw the form from a draft's fields, as the address in `query` changes them. */
function drawDraft(draft, how) {
  const fields = new FormData();
  for (const [name, value] of [...draft, ["arriving", "1"]]) fields.append(name, value);
  return inTurn(() => drawFrom(fields, how));
}

const earlierFields = () => JSON.parse(form().dataset.earlierFields ?? "null");

function prepare() {
  if (/Mac|iPhone|iPad/.test(navigator.platform)) $("#generate").title = "⌘+Enter";
  $("#attach")?.setAttribute("aria-expanded", desk.matches(".attaching"));
  count();
}

function count() {
  const counter = $("#prompt-count");
  if (!counter) return;
  const [length, most] = [[...$("#prompt").value].length, Number(counter.dataset.most)];
  const figures = [length, most].map((each) => each.toLocaleString("en"));
  counter.textContent = length > most * 0.8 ? figures.join(" / ") : "";
  counter.classList.toggle("too-long", length > most);
}

function showFirstError() {
  const error = form().querySelector(".error[role=alert]");
  if (!error) return;
  // Its menu was drawn open, and closed when the focus went back to Generate.
  for (const fold of form().querySelectorAll("details")) fold.open ||= fold.contains(error);
  const within = (selector) => error.closest(".field, details")?.querySelector(selector);
  const described = error.id && $(`[aria-describedby="${error.id}"]`);
  const other = "#paint, select, input:not([type=hidden], [type=range])";
  (described || within("[aria-invalid], input:checked:not(.unscripted)") || within(other))?.focus();
  // Once its menu has been fitted to the screen.
  requestAnimationFrame(() => error.scrollIntoView({ block: "nearest" }));
}

function clearErrors(within) {
  for (const note of within.querySelectorAll(".error[role=alert], [data-passing]")) note.remove();
  for (const field of within.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
}

// The draft and its price

let timer;

/** The server keeps the member's latest draft, which a new tab starts from. */
function save(delay = 0) {
  clearTimeout(timer);
  timer = setTimeout(() => {
    inTurn(() => post(desk.dataset.draft, fieldsOf(form()), $("#quote"), "innerHTML"));
  }, delay);
}

desk.addEventListener("input", ({ target }) => {
  if (!target.name || target.name === "model" || target.type === "file") return;
  const field = target.closest(".field");
  if (field) clearErrors(field);
  if (target.id === "prompt") count();
  save(target.matches("textarea, [type=text]") ? SAVE_AFTER_MS : 0);
});

desk.addEventListener("change", ({ target }) => {
  if (target.name !== "model") return;
  // A comparison starts from the shape that the one model had.
  if (target.multiple && $("[data-ratio]")) form().elements.shape.value = $("[data-ratio]").dataset.ratio;
  redraw();
});
desk.addEventListener("references-changed", () => save());
desk.addEventListener("restore-recipe", ({ detail }) => redraw({ recipe: detail }));
desk.addEventListener("restore-draft", async ({ detail }) => {
  await drawDraft(detail, { replacing: true, undoable: false });
  $("#prompt").focus();
});

document.addEventListener("click", ({ target }) => {
  const { preset, prompt } = target.closest("[data-preset], [data-prompt]")?.dataset ?? {};
  if (preset) redraw({ preset });
  if (prompt) {
    const typed = $("#prompt").value;
    setPrompt(prompt);
    offerUndo(typed);
  }
});

// Sending

desk.addEventListener("submit", async (event) => {
  event.preventDefault();
  const sent = event.target;
  // What the member agrees to is what was on show at the click, not what arrives after it.
  const shown = { agreed: sent.elements.agreed.value, repeats: sent.elements.repeats?.value ?? "" };
  if (await filesArrived()) {
    await inTurn(() => post(form().action, fieldsOf(form(), shown), $("#grid"), "afterbegin"));
  }
  sent.dispatchEvent(new Event("answered"));
});

// Sent from <main>, like every request of this form; a tile's button sends its own.
$("main").addEventListener("spent", ({ target }) => {
  if (target !== $("main")) return save();
  clearErrors(form());
  withdrawUndo();
  form().elements.parent.value = "";
  form().dispatchEvent(new Event("renew-key", { bubbles: true }));
});

// While Private is on, what is made from a result is private too.
document.addEventListener(
  "formdata",
  ({ target, formData }) => target !== form() && target.matches("[data-spends]") && $("#private").checked && formData.set("private", "on"),
  true,
);
for (const name of ["click", "auxclick", "contextmenu"]) {
  document.addEventListener(name, ({ target }) => {
    const link = target.closest("a.offer");
    if (!link) return;
    const query = new URLSearchParams(link.search);
    if ($("#private").checked) query.set("private", "on");
    else query.delete("private");
    link.search = query;
  });
}

// What the viewer makes joins the grid, as if its tile had made it.
document.addEventListener("submit", async (event) => {
  const source = event.target;
  const url = source.closest("#viewer") && source.getAttribute("action");
  const target = url && document.getElementById(`card-${url.match(/(\w+)\/make$/)?.[1]}`);
  if (!target) return;
  event.preventDefault();
  let made = false;
  source.addEventListener("spent", () => (made = true), { once: true });
  await htmx.ajax("POST", url, { source, target, swap: "beforebegin", values: { tiles: "" } }).catch(() => {});
  if (!made) return document.dispatchEvent(new Event("changed"));
  $("#viewer").close();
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
if ("comparing" in desk.dataset) asked.set("compare", "on");

/** The page was drawn from the member's latest draft, which may be another tab's. */
async function takeUpDraft() {
  const own = storedDraft("composer");
  const addressed = ["from", "prompt", "model", "private", "project", "compare"].some((name) => asked.has(name));
  if (own && (addressed || `${own}` !== `${draftOf(form())}`)) {
    const replacing = ["from", "prompt", "project", "like"].some((name) => asked.has(name));
    if (!replacing) $("#prompt").value = own.get("prompt");
    $("#private").checked = own.has("private") || asked.has("private");
    await drawDraft(own, { replacing, query: `?${asked}` });
  } else if (addressed) {
    const fields = earlierFields();
    offerUndo(fields ? new Map(fields).get("prompt") : desk.dataset.earlierPrompt, fields);
    save();
  }
  // The address has done its work; a reload must not undo what is changed from here on.
  if (addressed) history.replaceState(history.state, "", location.pathname);
  watchDraft("composer");
}

prepare();
await takeUpDraft();
if (asked.get("action") === "area") {
  // The editor's script may be here already, or still on its way.
  $("#paint")?.setAttribute("data-at-once", "");
  $("#paint")?.click();
} else if (form().elements.model.multiple && form().elements.model.selectedOptions.length < 2) {
  openPicker({ compare: true });
} else if (matchMedia("(pointer: fine)").matches && document.activeElement === document.body) {
  $("#prompt").focus({ preventScroll: true });
  $("#prompt").setSelectionRange($("#prompt").value.length, $("#prompt").value.length);
}
