/* What opens from the prompt bar's chips and from a tile: it stays on the screen, and closes when done. */

const EDGE_PX = 6;
const LEAST_ROOM_PX = 240;
const desk = document.querySelector("#desk");

function keepInView(menu) {
  const panel = menu.querySelector(".drop, .menu-items");
  panel.style.translate = "";
  menu.classList.remove("up");
  const { left, right, bottom, height } = panel.getBoundingClientRect();
  const room = document.documentElement.clientWidth - EDGE_PX;
  const shift = `${Math.max(EDGE_PX - left, Math.min(room - right, 0))}px`;
  panel.style.translate = shift;
  if (menu.closest("#desk")) return fitHeight(menu, panel, shift);
  const above = menu.getBoundingClientRect().top - (desk?.getBoundingClientRect().bottom ?? 0);
  menu.classList.toggle("up", bottom > innerHeight && above > height);
}

/** The bar is docked, so scrolling the page would never bring a panel's end into view. */
function fitHeight(menu, panel, shift) {
  const [chip, { top }] = [menu.firstElementChild, panel].map((each) => each.getBoundingClientRect());
  const below = innerHeight - top - EDGE_PX;
  const above = chip.top - Math.max(desk.getBoundingClientRect().top, 0) - EDGE_PX;
  const upwards = below < LEAST_ROOM_PX && above > below;
  panel.style.maxHeight = `${upwards ? above : below}px`;
  if (upwards) panel.style.translate = `${shift} calc(${chip.top - EDGE_PX - top}px - 100%)`;
}

addEventListener("resize", () => desk?.querySelectorAll("details.menu[open]").forEach(keepInView));

for (const name of ["toggle", "htmx:afterSwap"]) {
  document.addEventListener(
    name,
    ({ target }) => {
      const menu = target.closest?.(":is(#desk, #grid) details.menu[open]");
      if (menu) keepInView(menu);
    },
    true,
  );
}

document.addEventListener("focusin", ({ target }) => {
  for (const menu of document.querySelectorAll(":is(#desk, #grid) details.menu[open]")) {
    // A click on a label or on bare text leaves the focus with <main>.
    if (!menu.contains(target) && !target.contains(menu)) menu.open = false;
  }
});

// Arrow keys click their way through radios too, with no count of clicks, and must not close them.
desk?.addEventListener("click", ({ target, detail }) => {
  const menu = detail && target.closest("[data-closes] .frames > *")?.closest(".menu");
  if (menu) {
    menu.open = false;
    menu.querySelector("summary").focus();
  }
  const attach = target.closest("#attach");
  if (attach) attach.ariaExpanded = desk.classList.toggle("attaching");
});
