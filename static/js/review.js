/* The viewer's review panel, and the tag fields.
 *
 * The viewer is redrawn after every change, so what is typed in a field with data-draft is kept
 * here, output by output, until its form has been sent.
 */
import { refresh } from "./grid-places.js";
import { request } from "./requests.js";

const drafts = new Map();
const keyOf = (field) => `${field.closest(".review").dataset.output} ${field.name}`;

async function drawn() {
  const panel = document.querySelector(".review");
  if (!panel) return;
  for (const field of panel.querySelectorAll("[data-draft]")) {
    if (drafts.has(keyOf(field))) field.value = drafts.get(keyOf(field));
  }
  const thread = panel.querySelector(".thread");
  if (thread) thread.scrollTop = thread.scrollHeight;
  const { output, unread, readUrl } = panel.dataset;
  if (!unread) return;
  const reply = await request(readUrl, { form: new URLSearchParams({ id: output, up_to: unread }) });
  if (reply === null) return;
  const left = JSON.parse(reply).unread;
  const count = left > 99 ? "99+" : left;
  for (const badge of document.querySelectorAll(".unread")) Object.assign(badge, { hidden: !left, textContent: count });
  document.querySelector(".site-header .avatar").ariaLabel = `Account menu${left ? `, ${count} new on your work` : ""}`;
}

document.addEventListener("viewer", drawn);
document.addEventListener("DOMContentLoaded", drawn);

document.addEventListener("input", ({ target }) => {
  if (target.matches(".review [data-draft]")) drafts.set(keyOf(target), target.value);
});

let sending = false;
document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.matches("[data-review-form]")) return;
  event.preventDefault();
  if (sending) return;
  const keys = [...form.querySelectorAll("[data-draft]")].map(keyOf);
  const generation = document.querySelector(".stage")?.dataset.id;
  // Focus comes back to it after the redraw, where a hidden button could not take it.
  form.querySelector("[data-draft]").focus();
  sending = true;
  const reply = await request(form.action, { form: new URLSearchParams(new FormData(form)) });
  sending = false;
  if (reply === null) return;
  for (const key of keys) drafts.delete(key);
  form.reset();
  document.dispatchEvent(new Event("changed"));
  refresh([generation]);
});

document.addEventListener("keydown", (event) => {
  const { target } = event;
  if (event.key !== "Enter" || event.isComposing) return;
  if (target.id === "new-comment" && (event.metaKey || event.ctrlKey)) target.form.requestSubmit();
  if (target.matches(".review-menu input")) {
    // Left alone, Enter would press the selection bar's first button.
    event.preventDefault();
    target.closest(".review-menu").querySelector('[name="to"][value="on"]').click();
  }
});

document.addEventListener("focusin", async ({ target }) => {
  if (!target.dataset?.tagNames) return;
  const reply = await request(target.dataset.tagNames);
  if (reply === null) return;
  const list = document.getElementById("tag-names") ?? document.createElement("datalist");
  list.id = "tag-names";
  list.replaceChildren(...JSON.parse(reply).names.map((name) => new Option(name)));
  document.body.append(list);
  target.setAttribute("list", list.id);
});
