/* The credential form: the chosen provider's own settings, and lists that follow one another. */
import { toast } from "./base.js";

const form = document.querySelector("#credential_form");

function showProvider() {
  for (const section of form.querySelectorAll("[data-provider]")) {
    section.hidden = section.dataset.provider !== form.elements.provider.value;
  }
}

/** What a later list holds depends on what is chosen in an earlier one. */
async function refillAfter(changed) {
  const lists = [...changed.closest("[data-provider]").querySelectorAll("select")];
  const later = lists.slice(lists.indexOf(changed) + 1);
  if (!later.length) return;
  const asked = changed.value;
  const body = new FormData(form);
  body.set("_lists", "");
  try {
    const reply = await fetch(location.href, { method: "POST", body });
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    if (changed.value !== asked) return;
    for (const list of later) {
      list.replaceChildren(...page.getElementById(list.id).options);
      list.selectedIndex = 0;
    }
  } catch {
    toast("The lists could not be fetched. Try the button below them.", "error");
  }
}

if (form) {
  showProvider();
  form.addEventListener("change", ({ target }) => {
    if (target.name === "provider") showProvider();
    else if (target.matches("[data-provider] select")) refillAfter(target);
  });

  // Testing a key takes a moment, and a second click would store a second credential.
  form.addEventListener("submit", (event) => {
    if (form.ariaBusy === "true") event.preventDefault();
    form.ariaBusy = "true";
    event.submitter?.setAttribute("aria-disabled", "true");
  });
  addEventListener("pageshow", () => (form.ariaBusy = null));
}
