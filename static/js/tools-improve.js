/* The dialog that improves the composer's prompt. Nothing changes until its text is taken. */
import { offerUndo, setPrompt } from "./prompt-undo.js";

const dialog = document.body.appendChild(document.querySelector("#improve-template").content.firstElementChild);

dialog.addEventListener("click", ({ target }) => {
  if (!target.closest("[data-use-answer]")) return;
  const typed = document.querySelector("textarea[name=prompt]").value;
  const improved = dialog.querySelector("#answer-text").textContent;
  dialog.close();
  setPrompt(improved);
  offerUndo(typed);
});

// Emptied, it stops asking for its answer, and cannot show an old prompt's price next time.
dialog.addEventListener("close", () => dialog.querySelector("#improve-body").replaceChildren());

for (const failure of ["htmx:responseError", "htmx:sendError"]) {
  document.addEventListener(failure, ({ target }) => target.id === "open-improve" && dialog.close());
}
