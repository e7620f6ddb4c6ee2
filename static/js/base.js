/* What every page shares.
 *
 *   data-copy="text" | data-copy-from="#id" | data-copy-url="/path"   copy on click
 *   data-confirm="Question?" on a form or its button, and hx-confirm   ask first
 *   data-open="#dialog", data-close                                    open and close a dialog
 *   HX-Trigger: {"toast": {"message", "level"}}                        show a toast
 */

const TOAST_MS = 7000;
const $ = (selector) => document.querySelector(selector);

const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (zone) document.cookie = `zone=${zone}; path=/; max-age=31536000; samesite=lax`;

// Toasts

const shelf = $("#toasts");

function fade(item) {
  if (item.matches(".error")) return;
  setTimeout(() => (item.matches(":hover, :focus-within") ? fade(item) : item.remove()), TOAST_MS);
}

// An open modal dialog makes the rest of the page inert, so toasts move into it.
function raiseShelf() {
  const top = document.activeElement.closest("dialog:modal") ?? $("dialog:modal") ?? document.body;
  if (shelf.parentElement !== top) top.append(shelf);
}

export function toast(message, level = "info") {
  raiseShelf();
  for (const old of [...shelf.children]) if (old.firstChild.textContent === message) old.remove();
  const item = $("#toast").content.firstElementChild.cloneNode(true);
  item.classList.add(level);
  item.firstChild.textContent = message;
  shelf.append(item);
  fade(item);
  return item;
}

document.querySelectorAll("#toasts .toast").forEach(fade);
document.addEventListener("toast", ({ detail }) => toast(detail.message, detail.level));
document.addEventListener("close", raiseShelf, true);

// Copying

async function textOf({ dataset }) {
  if (dataset.copyUrl) {
    const reply = await fetch(dataset.copyUrl);
    if (!reply.ok || reply.redirected) throw new Error(reply.statusText);
    return reply.text();
  }
  const source = dataset.copyFrom && $(dataset.copyFrom);
  return source ? (source.value ?? source.textContent) : dataset.copy;
}

async function copy(button) {
  try {
    const text = await textOf(button);
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      // Browsers offer no clipboard API on plain HTTP, as on a team's own network.
      const field = Object.assign(document.createElement("textarea"), { value: text });
      field.className = "visually-hidden";
      button.after(field);
      field.select();
      const copied = document.execCommand("copy");
      field.remove();
      button.focus();
      if (!copied) throw new Error("refused");
    }
    toast("Copied.", "success");
  } catch {
    toast("That could not be copied. Select the text and copy it by hand.", "error");
  }
}

// Sending forms

// A double click's second half would undo a switch, or take the place of the first's answer.
addEventListener(
  "click",
  (event) => {
    const button = event.detail > 1 && event.target.closest("button, input");
    if (button?.type !== "submit" || button.form?.getAttribute("method") !== "post") return;
    event.preventDefault();
    event.stopPropagation();
  },
  true,
);

// A browser sends a number or a date that it cannot read as empty, which often means no limit.
addEventListener(
  "submit",
  (event) => {
    const field = [...event.target.elements].find((each) => each.validity?.badInput && !each.disabled);
    if (!field) return;
    event.preventDefault();
    event.stopPropagation();
    const label = field.labels[0]?.textContent.trim() ?? field.ariaLabel;
    toast(`${label ? `${label}: ` : ""}${field.validationMessage}`, "warning");
    field.focus();
  },
  true,
);

// Confirming

export function ask(question) {
  const dialog = $("#confirm");
  $("#confirm-question").textContent = question;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true }),
  );
}

let confirmed = null;
document.addEventListener(
  "submit",
  async (event) => {
    const { target: form, submitter } = event;
    const question = submitter?.dataset.confirm ?? form.dataset.confirm;
    if (!question || form === confirmed) return;
    event.preventDefault();
    event.stopPropagation();
    if (!(await ask(question))) return;
    confirmed = form;
    form.requestSubmit(submitter);
    confirmed = null;
  },
  true,
);

document.addEventListener("htmx:confirm", async (event) => {
  if (!event.detail.question) return;
  event.preventDefault();
  if (await ask(event.detail.question)) event.detail.issueRequest(true);
});

// Menus and dialogs

document.addEventListener("click", ({ target }) => {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    const chosen = target.closest(".menu-items :is(a, button)");
    if (chosen || !menu.contains(target)) menu.open = false;
  }
  const copier = target.closest("[data-copy], [data-copy-from], [data-copy-url]");
  if (copier) copy(copier);
  const opener = target.closest("[data-open]");
  if (opener) $(opener.dataset.open).showModal();
  target.closest("[data-close]")?.closest("dialog")?.close();
  target.closest("[data-dismiss]")?.parentElement.remove();
});

document.addEventListener("keydown", (event) => {
  const menu = event.key === "Escape" && $("details.menu[open]");
  if (!menu) return;
  event.preventDefault();
  menu.open = false;
  menu.querySelector("summary").focus();
});
