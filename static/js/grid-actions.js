/* The actions that change outputs or whole generations without leaving the page.
 *
 * A submit button with data-action posts its form's `id` fields; with data-undo, its toast offers
 * to post the same ids there. The event "changed" then tells the viewer. A reply with a `question`
 * has done nothing yet, and one with `undo` names more fields for Undo to send.
 */
import { ask, toast } from "./base.js";
import { grid } from "./grid.js";
import { refresh } from "./grid-places.js";
import { request } from "./requests.js";

const bar = document.getElementById("selection");
const boardDialog = document.getElementById("board-dialog");

async function act(url, ids, { fields = [], undo } = {}) {
  const form = new URLSearchParams([...fields, ...ids.map((id) => ["id", id])]);
  const reply = await request(url, { form });
  if (reply === null) return false;
  const { message, question, undo: undoFields = {} } = JSON.parse(reply);
  if (question) {
    const others = fields.filter(([name]) => name !== "confirmed");
    return (await ask(question)) && act(url, ids, { fields: [...others, ["confirmed", question]], undo });
  }
  boardDialog.close();
  if (message) {
    const shown = toast(message, "success");
    if (undo) offerUndo(shown, () => act(undo, ids, { fields: Object.entries(undoFields) }));
  }
  // The viewer may show an output that has no tile here.
  const viewed = document.querySelector("#detail .stage")?.dataset.id;
  document.dispatchEvent(new Event("changed"));
  // Gaps for a whole selection could leave the screen empty.
  refresh(viewed ? [...ids, viewed] : ids, { gaps: ids.length === 1 });
  return true;
}

function offerUndo(shown, undo) {
  const button = Object.assign(document.createElement("button"), { textContent: "Undo" });
  button.className = "button quiet small";
  button.dataset.dismiss = "";
  button.addEventListener("click", undo);
  shown.firstChild.after(button);
}

// The form whose ids the board dialog is open for.
let addingFrom = null;
let busy = false;

if (boardDialog) {
  document.addEventListener("submit", async (event) => {
    const { target: form, submitter } = event;
    if (!submitter?.hasAttribute("data-action")) return;
    event.preventDefault();
    if (busy) return;
    const source = boardDialog.contains(form) ? addingFrom : form;
    const fields = [...new FormData(form)].filter(([name]) => name !== "id");
    if (submitter.name) fields.push([submitter.name, submitter.value]);
    const url = submitter.getAttribute("formaction") ?? form.getAttribute("action");
    busy = true;
    const done = await act(url, new FormData(source).getAll("id"), { fields, undo: submitter.dataset.undo });
    busy = false;
    if (done) source.dispatchEvent(new Event("acted"));
    if (done && source !== form) form.reset();
  });

  document.addEventListener("click", async ({ target }) => {
    const chooser = target.closest("[data-choose-board]");
    const choices = chooser && (await request(boardDialog.dataset.url));
    if (!choices) return;
    addingFrom = chooser.form;
    boardDialog.querySelector(".board-choices").innerHTML = choices;
    boardDialog.showModal();
  });

  grid?.addEventListener("click", ({ target, detail }) => {
    const id = target.closest(".tile")?.querySelector(".tile-select input")?.value;
    if (!id) return;
    if (target.closest(".tile-heart")) {
      const on = target.closest(".tile-heart").ariaPressed !== "true";
      act(bar.dataset.favouriteUrl, [id], { fields: [["to", on ? "on" : "off"]] });
    } else if (target.closest(".tile-delete") && detail < 2) {
      act(bar.dataset.deleteUrl, [id], { undo: bar.dataset.restoreUrl });
    }
  });
}
