/* One output at full size, and moving from one to the next. viewer-stage.js zooms and compares.
 *
 * Over a grid it opens in a dialog with the output's own address, so that Back closes it.
 * The event "viewer" follows each drawing, and the event "changed" asks for another.
 */
import { hasMore, more } from "./grid.js";
import { request } from "./requests.js";

const dialog = document.getElementById("viewer");
const detail = document.getElementById("detail");
const part = (selector) => detail.querySelector(selector);
const home = location.pathname;
let showing = new AbortController();
// The tile in view, by id since a live one is replaced. It moves on at once, so that quick
// presses of an arrow key add up.
let tileId = "";
// Closing on the tile that was opened leaves the page just where it was.
let openedFrom = "";
const tile = () => document.getElementById(tileId);
const linkOf = (each) => each?.querySelector(".tile-link");

async function show(url) {
  showing.abort();
  showing = new AbortController();
  const html = await request(url, showing);
  if (html === null) return false;
  const focused = detail.contains(document.activeElement) && document.activeElement;
  draw(html);
  htmx.process(detail);
  document.dispatchEvent(new Event("viewer"));
  if (focused && !focused.isConnected) ((focused.id && document.getElementById(focused.id)) || dialog || part("summary"))?.focus();
  return true;
}

/** The same output stays as it is: zoomed, playing, or with a menu open. */
function draw(html) {
  const fresh = Object.assign(document.createElement("template"), { innerHTML: html }).content;
  const [stage, next] = [part(".stage"), fresh.querySelector(".stage")];
  if (!stage?.dataset.output || stage.dataset.output !== next.dataset.output) return detail.replaceChildren(fresh);
  part(".outputs")?.remove();
  stage.append(next.querySelector(".outputs") ?? "");
  next.remove();
  const top = part(".about").scrollTop;
  const menus = (open) => [...detail.querySelectorAll(`.menu${open} > summary`)];
  const opened = menus("[open]").map((summary) => summary.outerHTML);
  detail.querySelectorAll(":scope > :not(.stage)").forEach((each) => each.remove());
  detail.append(fresh);
  part(".about").scrollTop = top;
  for (const summary of menus("")) summary.parentElement.open = opened.includes(summary.outerHTML);
}

async function go(url) {
  if (!(await show(url))) return;
  if (dialog && !history.state?.viewer) history.pushState({ viewer: tileId }, "", url);
  else history.replaceState(dialog && { viewer: tileId }, "", url);
  if (dialog) reveal();
}

/** The waiting tiles of one generation all open the same, and count as one. */
function neighbour(step) {
  const all = [...document.querySelectorAll(".tile")];
  const at = all.indexOf(tile());
  const onward = at < 0 ? [] : step > 0 ? all.slice(at + 1) : all.slice(0, at).reverse();
  return onward.find((each) => !each.hidden && linkOf(each) && linkOf(each).href !== linkOf(tile()).href);
}

async function move(step) {
  if (!dialog) {
    const output = part(".outputs [aria-current]")?.[step > 0 ? "nextElementSibling" : "previousElementSibling"];
    const link = document.querySelector(`a[data-step="${step}"]`);
    return output ? go(output.href) : link && location.assign(link.href);
  }
  if (step > 0 && !neighbour(step)) await more();
  if (!neighbour(step) || !dialog.open) return;
  tileId = neighbour(step).id;
  go(linkOf(tile()).href);
}

// The dialog and the browser's history

function reveal() {
  for (const button of dialog.querySelectorAll("[data-step]")) {
    const step = Number(button.dataset.step);
    button.ariaDisabled = String(!(neighbour(step) || (step > 0 && hasMore())));
  }
  if (dialog.open) return;
  openedFrom = tileId;
  dialog.showModal();
  dialog.focus();
}

dialog?.addEventListener("close", () => {
  showing.abort();
  detail.replaceChildren();
  const last = tile()?.hidden ? (neighbour(1) ?? neighbour(-1)) : tile();
  linkOf(last)?.focus({ preventScroll: true });
  if (last?.id !== openedFrom) last?.scrollIntoView({ block: "nearest" });
  if (history.state?.viewer) history.back();
});

// What is made from here joins the grid, and the viewer closes on it.
dialog?.addEventListener("spent", ({ detail: { uid } }) => (tileId = `tile-${uid}`));

if (detail) {
  addEventListener("popstate", async ({ state }) => {
    if (dialog && state?.viewer && document.getElementById(state.viewer)) {
      tileId = state.viewer;
      if (await show(location.href)) reveal();
    } else if (location.pathname === home) dialog?.close();
    // After a reload the grid and the viewer are separate pages that share one history.
    else location.reload();
  });

  document.addEventListener("changed", () => (!dialog || dialog.open) && show(location.href));

  document.addEventListener("click", (event) => {
    const { target } = event;
    if (event.defaultPrevented || event.metaKey || event.ctrlKey || event.shiftKey) return;
    const link = target.closest(".tile-link, .outputs a");
    const stepper = target.closest(".viewer-nav [data-step]");
    if (link || stepper) event.preventDefault();
    if (link) {
      const output = new URL(link.href).searchParams.get("output");
      tileId = (link.closest(".tile") ?? document.querySelector(`.tile[data-output="${output}"]`))?.id ?? tileId;
      go(link.href);
    } else if (stepper) move(Number(stepper.dataset.step));
  });

  detail.addEventListener("swipe", (event) => move(event.detail.step));

  const KEYS = {
    ArrowLeft: () => move(-1),
    ArrowRight: () => move(1),
    f: () => part("#heart")?.click(),
  };

  document.addEventListener("keydown", (event) => {
    const modified = event.metaKey || event.ctrlKey || event.altKey;
    const busy = event.defaultPrevented || event.target.closest("input, textarea, select, audio, video, dialog:not(#viewer)");
    if (!KEYS[event.key] || modified || busy || (dialog && !dialog.open)) return;
    event.preventDefault();
    KEYS[event.key]();
  });
}
