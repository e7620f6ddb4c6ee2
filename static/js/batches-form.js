/* The form of a batch: its model's options, its file, and whether its preview still stands. */
import { toast } from "./base.js";
import { sendAfterFiles } from "./compare-sending.js";
import { fieldsOf, inTurn, post } from "./composer-requests.js";
import { keepDraft, storedDraft } from "./form-draft.js";

const SHEET = /\.(txt|csv|tsv|tab|md|jsonl?|xlsx?|xlsm|ods)$/i;
const $ = (selector) => document.querySelector(selector);
const form = $("#batch");
const file = $("#file");

function outdatePreview() {
  const start = $("#start .primary");
  if (!start) return;
  start.disabled = true;
  $("#stale").hidden = false;
  $("#send").classList.add("primary");
}

form.addEventListener("input", ({ target }) => target.name && outdatePreview());
form.addEventListener("references-changed", outdatePreview);

form.addEventListener("change", ({ target }) => {
  if (target === file && file.files.length) $("#file-name").textContent = file.files[0].name;
  if (target.name !== "model") return;
  inTurn(() => post(form.dataset.change, fieldsOf(form, { lines: "" }), form, "none"));
});

// Ahead of the references, which take any other file that is dropped on the page.
document.addEventListener(
  "drop",
  (event) => {
    const { files } = event.dataTransfer;
    if (files.length !== 1 || !SHEET.test(files[0].name)) return;
    event.preventDefault();
    event.stopPropagation();
    $(".dropping")?.classList.remove("dropping");
    form.elements.source.value = "file";
    file.files = files;
    for (const name of ["input", "change"]) file.dispatchEvent(new Event(name, { bubbles: true }));
  },
  true,
);

/** The server refuses too much text before reading it, and could not give it back. */
function fits() {
  const typed = new Blob([$("#lines").value.replaceAll("\n", "\r\n"), $("#prompt").value]).size;
  if (typed > $("#lines").dataset.mostBytes) {
    toast("That is too much text for one batch. Split it into several.", "error");
    return false;
  }
  if (file.files[0]?.size > file.dataset.mostBytes && form.elements.source.value === "file") {
    toast(`${file.files[0].name} is too large for one batch. Split it into several.`, "error");
    return false;
  }
  return true;
}

/** A file that has been previewed is on the server, so the tab can come back to it. */
function restoreFile() {
  const draft = "fresh" in form.dataset && storedDraft(form.id);
  if (!draft || !draft.get("kept_file")) return;
  for (const name of ["kept_file", "kept_name"]) form.elements[name].value = draft.get(name);
  $("#file-name").textContent = draft.get("kept_name");
}

sendAfterFiles(form, fits);
restoreFile();
keepDraft(form);
form.querySelector("[aria-invalid]")?.focus();
