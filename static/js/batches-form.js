/* The form of a batch: its model's options, its file, and whether its preview still stands. */
import { sendAfterFiles } from "./compare-sending.js";
import { fieldsOf, inTurn, post } from "./composer-requests.js";

const SHEET = /\.(txt|csv|tsv|tab|xlsx?|xlsm|ods)$/i;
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
    studio.toast("That is too much text to paste. Save it as a TXT file and choose that.", "error");
    return false;
  }
  if (file.files[0]?.size > file.dataset.mostBytes && form.elements.source.value === "file") {
    studio.toast(`${file.files[0].name} is too large for one batch. Split it into several.`, "error");
    return false;
  }
  return true;
}

sendAfterFiles(form, fits);
form.querySelector("[aria-invalid]")?.focus();
