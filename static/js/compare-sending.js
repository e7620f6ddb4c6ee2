/* Sending a form that leads to another page: after its files, and by Ctrl+Enter. */
import { filesArrived, inTurn } from "./composer-requests.js";

export function sendAfterFiles(form, isReady = () => true) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (isReady() && (await filesArrived())) inTurn(() => form.submit());
  });

  document.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing || document.querySelector("dialog[open]")) return;
    if (event.ctrlKey || event.metaKey) {
      event.preventDefault();
      if (!event.repeat) form.requestSubmit(form.querySelector("#send"));
    } else if (event.target.form === form && event.target.matches("input:not([type=file])")) {
      event.preventDefault();
    }
  });
}
