/* The grid: endless scroll, search as you type, live tiles, and coming back to the same place. */
(() => {
  "use strict";
  const TYPING_MS = 140;
  const IDS_PER_REQUEST = 80;

  /** A request for part of a page. Gives null once it has told the member what went wrong. */
  studio.request = async (url, { form, signal } = {}) => {
    const headers = { "HX-Request": "true", ...JSON.parse(document.body.getAttribute("hx-headers")) };
    try {
      const reply = await fetch(url, { method: form ? "POST" : "GET", body: form, headers, signal });
      const [text, type] = [await reply.text(), reply.headers.get("Content-Type")];
      const down = [502, 503, 504].includes(reply.status);
      studio.reachable(!down);
      if (reply.redirected || reply.headers.has("HX-Redirect") || reply.headers.has("HX-Refresh")) {
        location.reload(); // The session has ended, and the page itself will ask for sign-in.
      } else if (reply.ok || (reply.status === 422 && type.startsWith("text/html"))) return text;
      else if (!down) studio.failed(reply.status, type, text);
    } catch (error) {
      if (error.name !== "AbortError") studio.reachable(false);
    }
    return null;
  };

  const grid = document.getElementById("grid");
  if (!grid) return;
  const parse = (html) => Object.assign(document.createElement("template"), { innerHTML: html }).content;
  const tiles = () => [...grid.querySelectorAll(".tile:not([hidden])")];
  const nextLink = () => grid.querySelector(".more a");
  // The address of what the grid shows, which the viewer's own address replaces for a while.
  let address = new URL(grid.dataset.url ?? location.href, location.href);
  let pages = 1;
  let loading = null;
  let current = new AbortController();

  // Endless scroll

  const watcher = new IntersectionObserver(
    (entries) => entries.some((entry) => entry.isIntersecting) && more(),
    { rootMargin: "1600px" },
  );

  /** The last row will be stretched when more tiles join it, so it stays unseen until then. */
  function settle() {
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
      const html = await studio.request(next.getAttribute("href"), current);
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
  const more = (wanted = 1) => (loading ??= append(wanted).finally(() => (loading = null)));

  grid.addEventListener("click", (event) => {
    if (!event.target.closest(".more a")) return;
    event.preventDefault();
    more();
  });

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

  // Tiles that change, which grid-places.js redraws

  /** Fetch again the tiles of these generations, or of the generations that made these outputs. */
  async function refresh(ids, { gaps = true } = {}) {
    const made = new Map([...grid.querySelectorAll(".tile")].map(({ dataset }) => [dataset.output, dataset.id]));
    const generations = [...new Set(ids.map((id) => made.get(id) ?? id))];
    const answers = [];
    for (let start = 0; start < generations.length; start += IDS_PER_REQUEST) {
      const [batch, url] = [generations.slice(start, start + IDS_PER_REQUEST), new URL(address)];
      for (const id of batch) url.searchParams.append("only", id);
      const html = await studio.request(url, current);
      if (html === null) break;
      answers.push([batch, parse(html)]);
    }
    // All at once, so that the grid is laid out once.
    for (const [batch, fresh] of answers) for (const id of batch) studio.grid.reconcile(id, fresh, gaps);
    settle();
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
    const html = await studio.request(url, mine);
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

  history.scrollRestoration = "manual";
  if (panel) countFilters();
  settle();
  comeBack(history.state ?? {});
  studio.grid = { tiles, more, refresh, settle, parse, hasMore: () => Boolean(nextLink()) };
})();
