/* The links between the ways to generate take along what is on the form. */

const LONGEST_QUERY = 7000;

document.addEventListener("click", ({ target }) => {
  const link = target.closest("a[data-carries-prompt]:not([aria-current])");
  const form = link && document.querySelector("textarea[name=prompt]")?.form;
  if (!form) return;
  const fields = new FormData(form);
  const query = new URLSearchParams();
  const carry = (name, value) => value && query.append(name, value);
  carry("private", fields.get("private"));
  if (form.id === "composer") {
    carry("model", fields.get("model"));
    carry("shape", form.querySelector("[data-shape]").dataset.shape);
    for (const tile of form.querySelectorAll(".tile")) carry("input.image", tile.dataset.asset);
  }
  const prompt = fields.get("prompt");
  if (`${query}${encodeURIComponent(prompt)}`.length < LONGEST_QUERY) carry("prompt", prompt);
  link.search = query;
});
