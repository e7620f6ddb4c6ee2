/* The links between the ways to generate take along what is on the form.
 * Each names in `data-carries-prompt` the id of the form that it leads to.
 */
import { read, write } from "./tab-storage.js";

const LONGEST_QUERY = 7000;

document.addEventListener("input", ({ target, isTrusted }) => {
  if (isTrusted && target.matches("textarea")) write("last-typed-in", target.form.id);
});
document.addEventListener("prompt-set", ({ target }) => write("last-typed-in", target.form.id));

document.addEventListener("click", ({ target }) => {
  const link = target.closest("a[data-carries-prompt]:not([aria-current])");
  const form = link && document.querySelector("textarea[name=prompt]")?.form;
  if (!form) return;
  const [fields, to] = [new FormData(form), link.dataset.carriesPrompt];
  const waiting = new URLSearchParams(read(`draft-${to}`) ?? []);
  const query = new URLSearchParams();
  const carry = (name, value) => value && query.append(name, value);
  // Going back to the form that was last typed in finds it as it was left.
  const goingBack = read("last-typed-in") === to;
  carry("private", fields.get("private"));
  if (fields.has("project")) query.append("project", fields.get("project"));
  if (form.id === "composer" && !goingBack) {
    if (!waiting.has("model")) carry("model", fields.get("model"));
    if (!waiting.get("shape")) carry("shape", form.querySelector("[data-shape]")?.dataset.shape ?? fields.get("shape"));
  }
  const prompt = goingBack && waiting.get("prompt") ? "" : fields.get("prompt");
  if (`${query}${encodeURIComponent(prompt)}`.length < LONGEST_QUERY) carry("prompt", prompt);
  link.search = query;
});
