/* Offers the team's elements after an at sign, in any textarea that has `data-mentions`.
 * The server matches the names, by the rules that it will read the prompt with.
 */
const ADDRESS = document.querySelector("meta[name=element-suggestions]").content;
const UNSPACED = String.raw`\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\p{sc=Tibetan}`;
// Not in an e-mail address or a link. A name may have spaces in it, but begins with none.
const TYPED = new RegExp(String.raw`(?<=^|[^\p{L}\p{N}\p{M}_/]|[${UNSPACED}])[@＠﹫](?!\s)([^@＠﹫\n]{0,60})$`, "u");

const list = Object.assign(document.createElement("ul"), { id: "mention-list", className: "mention-list", popover: "manual" });
list.setAttribute("role", "listbox");
list.setAttribute("aria-label", "Elements");
const status = Object.assign(document.createElement("p"), { className: "visually-hidden" });
status.setAttribute("role", "status");
document.querySelector("main").append(list, status);

let open = null; // The field that the list is shown for.
let asking = null;
let dismissedAt = null; // The at sign that Escape, or a choice, has dealt with.
let composing = false;
let nothingFor = null; // Words that found no name, and so will not with more after them.

const options = () => [...list.children];
const active = () => list.querySelector("[aria-selected=true]");
const bare = (text) => text.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "").replace(/[-_]/g, " ");
const offers = (target) => target.matches?.("textarea[data-mentions]");

function typedIn(field) {
  const end = field.selectionStart;
  const match = end === field.selectionEnd && TYPED.exec(field.value.slice(Math.max(0, end - 64), end));
  return match ? { start: end - match[0].length, end, words: match[1] } : null;
}

function close() {
  asking?.abort();
  if (!open) return;
  for (const name of ["aria-controls", "aria-activedescendant"]) open.removeAttribute(name);
  list.hidePopover();
  status.textContent = "";
  open = null;
}

async function suggest(field) {
  const typed = typedIn(field);
  if (typed?.start !== dismissedAt) dismissedAt = null;
  const hopeless = nothingFor !== null && typed?.words.startsWith(nothingFor);
  if (!typed || hopeless || dismissedAt !== null) return close();
  if (open) narrow(typed.words);
  asking?.abort();
  asking = new AbortController();
  const { signal } = asking;
  try {
    const reply = await fetch(`${ADDRESS}?${new URLSearchParams({ q: typed.words })}`, { signal, redirect: "error" });
    if (!reply.ok) return close();
    list.innerHTML = await reply.text();
    nothingFor = options().length ? null : typed.words;
  } catch {
    // Offline or signed out: the name can still be typed in full.
    return signal.aborted || close();
  }
  if (!options().length || document.activeElement !== field) return close();
  open = field;
  field.setAttribute("aria-controls", list.id);
  if (!list.matches(":popover-open")) list.showPopover();
  place();
  select(options()[0]);
  const count = options().length;
  status.textContent = `${count} ${count === 1 ? "element" : "elements"}. Arrow keys choose, Enter inserts, Escape closes.`;
}

/** While the answer is on its way, Enter must not put an outdated name over what has been typed. */
function narrow(words) {
  for (const option of options()) if (!bare(option.dataset.name).includes(bare(words))) option.remove();
  if (!options().length) return close();
  select(active() ?? options()[0]);
  place();
}

/** Under the field, or over it where there is more room, as for a bar at the foot of the page. */
function place() {
  if (!open) return;
  const box = open.getBoundingClientRect();
  const { offsetTop, height } = visualViewport;
  const [above, below] = [box.top - offsetTop - 12, offsetTop + height - box.bottom - 12];
  list.style.maxHeight = "";
  const under = below >= list.offsetHeight || below > above;
  list.style.maxHeight = `${Math.max(under ? below : above, 96)}px`;
  list.style.top = `${under ? box.bottom + 6 : box.top - 6 - list.offsetHeight}px`;
  list.style.left = `${Math.max(12, Math.min(box.left, document.body.clientWidth - list.offsetWidth - 12))}px`;
}

function select(option) {
  for (const each of options()) each.ariaSelected = String(each === option);
  open.setAttribute("aria-activedescendant", option.id);
  option.scrollIntoView({ block: "nearest" });
}

function insert(option) {
  const field = open;
  // Leaving the field ends a composition, which a phone's keyboard keeps open for every word.
  if (composing) field.blur();
  field.focus();
  const typed = typedIn(field);
  close();
  if (!typed) return;
  const spaced = /^[^\S\n]/.test(field.value.slice(typed.end));
  const text = `@${option.dataset.name} `;
  dismissedAt = typed.start;
  field.setSelectionRange(typed.start, typed.end + Number(spaced));
  // Unlike setRangeText, this can be undone.
  if (document.execCommand("insertText", false, text)) return;
  field.setRangeText(text, field.selectionStart, field.selectionEnd, "end");
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

document.addEventListener("input", ({ target, inputType }) => {
  if (!offers(target)) return;
  if (inputType?.startsWith("delete")) dismissedAt = null;
  suggest(target);
});
document.addEventListener("compositionstart", () => (composing = true));
document.addEventListener("compositionend", () => (composing = false));
document.addEventListener("focusout", ({ target }) => {
  nothingFor = null;
  if (offers(target)) close();
});
document.addEventListener("htmx:afterSettle", () => open?.isConnected === false && close());
document.addEventListener("click", ({ target }) => offers(target) && close());
document.addEventListener("scroll", ({ target }) => target === list || place(), true);
visualViewport.addEventListener("resize", place);

// Before the page's own keys, so that an Enter which picks a name never also sends the form.
addEventListener("keydown", (event) => {
  // An input method has the arrows and Enter for its own list. Safari tells so only by the code.
  if (event.target !== open || event.isComposing || event.keyCode === 229) return;
  if (["Shift", "Control", "Alt", "Meta"].includes(event.key)) return;
  const modified = event.ctrlKey || event.metaKey || event.altKey || event.shiftKey;
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step && !["Enter", "Tab", "Escape"].includes(event.key)) {
    return /^(Arrow|Home|End|Page)/.test(event.key) && close();
  }
  if (modified) return close();
  event.preventDefault();
  event.stopPropagation();
  if (step) {
    select(options().at((options().indexOf(active()) + step) % options().length));
  } else if (event.key === "Escape") {
    dismissedAt = typedIn(open)?.start ?? null;
    close();
  } else {
    insert(active());
  }
}, true);

// The notes under the prompt come with every quote. A screen reader should hear only what is new.
document.addEventListener("htmx:oobBeforeSwap", ({ detail }) => {
  const words = (node) => node.textContent.replace(/\s/g, "");
  if (detail.target.id === "mentions" && words(detail.fragment) === words(detail.target)) detail.shouldSwap = false;
});

list.addEventListener("mousedown", (event) => event.preventDefault());
list.addEventListener("click", ({ target }) => {
  const option = target.closest("[role=option]");
  if (option && open) insert(option);
});
