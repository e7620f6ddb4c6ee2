/* The grid: endless scroll, search as you type, and coming back to the same place. */
import { request } from "./requests.js";

const TYPING_MS = 140;

// Null on an output's own page, which shares the viewer and its actions.
export const grid = document.getElementById("grid");
export const parse = (html) => Object.assign(document.createElement("template"), { innerHTML: html }).content;
export const tiles = () => [...grid.querySelectorAll(".tile:not([hidden])")];
const nextLink = () => grid.querySelector(".more a");
export const hasMore = () => Boolean(nextLink());
// The address of what the grid shows, which the viewer's own address replaces for a while.
let address = new URL(grid?.dataset.url ?? location.href, location.href);
let pages = 1;
let loading = null;
let current = new AbortController();

// Endless scroll

const watcher = new IntersectionObserver(
  (entries) => entries.some((entry) => entry.isIntersecting) && more(),
  { rootMargin: "1600px" },
);

/** The last row will be stretched when more tiles join it, so it stays unseen until then. */
export function settle() {
  watcher.disconnect();
  for (const tile of grid.querySelectorAll(".held")) tile.classList.remove("held");
  const shown = tiles();
  if (nextLink()) {
    const top = shown.at(-1)?.offsetTop;
    const lastRow = shown.slice(-12).filter((tile) => tile.offsetTop === top);
    for (const tile of lastRow) tile.classList.add("held");
    watcher.observe(nextLink());
  }
  const days = new Set([...shown, ...grid.querySelectorAll(".vacant")].map((tile) => tile.dataset.day));
  for (const heading of grid.querySelectorAll(".day")) heading.hidden = !days.has(heading.dataset.day);
  grid.dispatchEvent(new Event("tiles", { bubbles: true }));
}

/** Put a page where the link to it is. A day that goes on needs no second heading. */
function join(earlier, page) {
  const heading = page.querySelector(".day");
  if (heading && heading.dataset.day === [...earlier.querySelectorAll(".day")].at(-1)?.dataset.day) {
    heading.previousElementSibling.remove();
    heading.remove();
  }
  page.querySelector(".grid-empty")?.remove();
  earlier.querySelector(".slack:has(+ .more)")?.remove();
  earlier.querySelector(".more").replaceWith(page);
}

/** Pages are joined off the screen, since laying a long grid out takes longer than fetching one. */
async function append(wanted) {
  const link = nextLink();
  let [added, count] = [null, 0];
  for (let next = link; next && (added?.querySelectorAll(".tile").length ?? 0) < wanted; count += 1) {
    const html = await request(next.getAttribute("href"), current);
    if (!link.isConnected) return false;
    if (!html) break;
    if (added) join(added, parse(html));
    else added = parse(html);
    next = added.querySelector(".more a");
  }
  if (!added) return false;
  const [hadFocus, first] = [link === document.activeElement, added.querySelector(".tile-link")];
  join(grid, added);
  htmx.process(grid);
  pages += count;
  settle();
  if (hadFocus) first?.focus();
  return true;
}

/** Load the next page, or as many as it takes for `wanted` tiles more. */
export const more = (wanted = 1) => (loading ??= append(wanted).finally(() => (loading = null)));

grid?.addEventListener("click", (event) => {
  if (!event.target.closest(".more a")) return;
  event.preventDefault();
  more();
});

/** The tiles of these generations as they are now, under the grid's filters. Null on failure. */
export async function fetchTiles(generations) {
  const url = new URL(address);
  for (const id of generations) url.searchParams.append("only", id);
  const html = await request(url, current);
  return html === null ? null : parse(html);
}

// Coming back

function remember() {
  if (!history.state?.viewer) history.replaceState({ pages, top: scrollY }, "");
}

async function comeBack({ pages: had = 1, top = 0 }) {
  while (pages < had && (await more()));
  if (top) scrollTo(0, top);
  let timer;
  addEventListener("scroll", () => {
    clearTimeout(timer);
    timer = setTimeout(remember, 400);
  });
  document.addEventListener("click", remember, true);
  addEventListener("beforeunload", remember);
}

// Search and filters

const form = document.getElementById("filters");
const toggle = form?.querySelector("[data-toggle-filters]");
const panel = document.getElementById("more-filters");

function countFilters() {
  const count = [...panel.querySelectorAll("[name]")].filter((field) => field.value).length;
  Object.assign(toggle.querySelector(".badge"), { textContent: count, hidden: !count });
}

async function search() {
  const url = new URL(form.action);
  url.search = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  current.abort();
  const mine = (current = new AbortController());
  grid.setAttribute("aria-busy", "true");
  const html = await request(url, mine);
  if (mine !== current) return;
  grid.removeAttribute("aria-busy");
  if (html === null) return;
  [address, pages] = [url, 1];
  grid.replaceChildren(parse(html));
  grid.dispatchEvent(new Event("searched"));
  settle();
  if (!history.state?.viewer) history.replaceState(null, "", url);
  for (const link of form.querySelectorAll("[data-follows-filters]")) link.search = url.search;
  const count = tiles().length;
  document.getElementById("found").textContent = `${nextLink() ? "More than " : ""}${count} found`;
}

let typing;
form?.addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(search, TYPING_MS);
  if (panel) countFilters();
});
form?.addEventListener("submit", (event) => {
  event.preventDefault();
  clearTimeout(typing);
  search();
});
toggle?.addEventListener("click", () => {
  panel.hidden = !panel.hidden;
  toggle.ariaExpanded = String(!panel.hidden);
});
document.addEventListener("keydown", (event) => {
  if (!form || event.key !== "/" || event.target.matches("input, select, textarea") || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  form.elements.q.select();
  form.elements.q.focus();
});

if (grid) {
  history.scrollRestoration = "manual";
  if (panel) countFilters();
  settle();
  comeBack(history.state ?? {});
}
