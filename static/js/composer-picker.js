/* The model picker: a dialog that sets a form's field `model`, which then fires "change".
 * Its list is fetched when it is first wanted, since it can hold hundreds of models.
 */

const dialog = document.querySelector("#picker");
const $ = (selector) => dialog.querySelector(selector);
const all = (selector) => [...dialog.querySelectorAll(selector)];
const field = () => document.querySelector("select[name=model]");
const held = () => [...field().selectedOptions].map((option) => option.value);
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const choices = () => all("[data-model]").filter((each) => !each.closest("[hidden]"));
const comparing = () => $("#picker-compare").checked;
const FRESH_MS = 30000;
let chosen = [];
let loading = null;
let loadedAt = 0;

/** Several ids make a comparison, on a form that can. */
export function setModels(ids) {
  if (!ids.length || `${ids}` === `${held()}`) return;
  field().multiple = ids.length > 1;
  field().replaceChildren(...ids.map((id) => new Option(id, id, true, true)));
  const mode = field().form.querySelector("input[name=compare]");
  if (mode) mode.value = ids.length > 1 ? "on" : "off";
  field().dispatchEvent(new Event("change", { bubbles: true }));
}

export async function openPicker({ compare = field().multiple } = {}) {
  chosen = held();
  $("#picker-compare").checked = compare;
  $("[type=search]").value = "";
  dialog.showModal();
  // A phone's keyboard would cover the list.
  (matchMedia("(pointer: fine)").matches ? $("[type=search]") : dialog).focus();
  show();
  await load();
  show();
}

function load() {
  if (Date.now() - loadedAt < FRESH_MS) return null;
  const list = $("#picker-list");
  loading ??= htmx
    .ajax("GET", dialog.dataset.url, { source: list, target: list })
    .then(() => (loadedAt = $(".choice-row") ? Date.now() : 0))
    .catch(() => {}) // requests.js has said why; opening the picker again asks again.
    .finally(() => (loading = null));
  return loading;
}

function show() {
  const words = folded($("[type=search]").value).split(/\s+/).filter(Boolean);
  const task = words.length ? "" : $("[name=task]:checked")?.value;
  for (const group of all("[data-task]")) {
    const rows = [...group.querySelectorAll(".choice-row")];
    for (const row of rows) narrow(row, words, group.ariaLabel);
    const elsewhere = group.dataset.task === "recent" ? words.length || task : task && task !== group.dataset.task;
    group.hidden = Boolean(elsewhere) || rows.every((row) => row.hidden);
  }
  $(".picker-none").hidden = !words.length || choices().length > 0;
  dialog.classList.toggle("searching", words.length > 0);
  $(".picker-groups")?.scrollTo(0, 0);
  markChosen();
  markBest(words);
}

const bare = (text) => folded(text).replace(/[^\p{L}\p{N}]/gu, "");
const namesOf = (choice) => choice.dataset.names.split("\n");
const isCalled = (choice, words) => namesOf(choice).some((name) => bare(name) === bare(words.join("")));

/** What Enter takes: an exact name, else the shortest name with all the words, else the first. */
function markBest(words) {
  $(".best")?.classList.remove("best");
  if (!words.length) return;
  const found = choices().filter((each) => !each.matches(".by-route > *"));
  const name = (each) => folded(namesOf(each)[0]);
  const named = found.filter((each) => words.every((word) => name(each).includes(word)));
  // A provider's listing may have its family's name, and the family is the one that is meant.
  const listedFirst = (each) => [...each.filter((one) => one.matches(".choice-row > *")), ...each];
  const [best] = [
    ...listedFirst(found.filter((each) => isCalled(each, words))),
    ...listedFirst(named.sort((one, other) => name(one).length - name(other).length)),
    ...found,
  ];
  best?.classList.add("best");
  best?.scrollIntoView({ block: "nearest" });
}

/** Words that name a provider unfold the family to that provider's listing. */
function narrow(row, words, task) {
  const has = (text) => words.every((word) => text.includes(word));
  const [family, ...routes] = row.querySelectorAll("[data-model]");
  const about = (each) => folded(`${each.textContent} ${each.dataset.names} ${task}`);
  const whole = isCalled(family, words) || has(about(family));
  for (const route of routes) route.hidden = !whole && !isCalled(route, words) && !has(`${about(family)} ${about(route)}`);
  row.hidden = !whole && routes.every((route) => route.hidden);
  row.classList.toggle("by-route", !whole);
  row.hidden ||= comparing() && "alone" in row.dataset && !chosen.includes(family.dataset.model);
  const wanted = (route) => chosen.includes(route.dataset.model) || (isCalled(route, words) && !isCalled(family, words));
  if (routes.length) unfold(row, !whole || routes.some(wanted));
}

function unfold(row, open) {
  row.querySelector(".choice-routes").hidden = !open;
  row.querySelector("[data-unfold]").ariaExpanded = open;
}

function markChosen() {
  for (const each of all("[data-model]")) each.ariaPressed = chosen.includes(each.dataset.model);
  $(".picker-foot").hidden = !comparing();
  $(".picker-foot output").textContent = chosen.length > 1 ? `${chosen.length} models` : "Choose two or more";
}

function choose(id) {
  if (!comparing()) {
    chosen = [id];
    return dialog.close();
  }
  chosen = chosen.includes(id) ? chosen.filter((each) => each !== id) : [...chosen, id];
  markChosen();
}

async function onKey(event) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const search = $("[type=search]");
  if (event.isComposing || event.target.name === "task") return;
  if (step) {
    event.preventDefault();
    const stops = [search, ...choices()];
    stops.at((Math.max(stops.indexOf(event.target), 0) + step) % stops.length).focus();
  } else if (event.key === "Escape") {
    // In a search field the first press would only empty it.
    event.preventDefault();
    dialog.close();
  } else if (event.key === "Enter" && event.target === search) {
    event.preventDefault();
    if (loading) await loading.then(show);
    if ($(".best")) choose($(".best").dataset.model);
    search.select();
  } else if (/^\S$/.test(event.key) && !event.ctrlKey && !event.metaKey) {
    search.focus();
  }
}

if (dialog) {
  dialog.addEventListener("input", show);
  dialog.addEventListener("keydown", onKey);
  dialog.addEventListener("click", ({ target }) => {
    const [choice, opener] = [target.closest("[data-model]"), target.closest("[data-unfold]")];
    if (choice) choose(choice.dataset.model);
    else if (opener) unfold(opener.parentElement, opener.ariaExpanded !== "true");
    else if (target === dialog) dialog.close();
  });
  dialog.addEventListener("close", () => setModels(comparing() ? chosen : chosen.slice(0, 1)));
}

document.addEventListener("click", (event) => {
  const opener = event.target.closest("[data-choose-model]");
  const dropped = event.target.closest("[data-untick]")?.dataset.untick;
  if (opener && !event.metaKey && !event.ctrlKey) {
    event.preventDefault();
    openPicker(opener.dataset.chooseModel === "several" ? { compare: true } : {});
  } else if (dropped) {
    document.querySelector("#model-summary").focus();
    setModels(held().filter((id) => id !== dropped));
  }
});
document.addEventListener("pointerover", ({ target }) => target.closest?.("[data-choose-model]") && load());
