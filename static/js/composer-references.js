/* A form's files: dropping, pasting, choosing and picking them, their order, and removing them.
 * The server decides which slot each goes in. After any change, #references fires
 * "references-changed"; "restore-recipe" carries the settings found in a download.
 */
import { bringing, fieldsOf, inTurn, post, upload } from "./composer-requests.js";

const ASSET = "application/x-studio-asset";
const LARGEST_BYTES = 500 * 1024 * 1024;
const $ = (selector) => document.querySelector(selector);
const slotOf = (element) => element.closest?.("[data-slot]")?.dataset.slot ?? "";
const tell = (name, detail) =>
  $("#references").dispatchEvent(new CustomEvent(name, { bubbles: true, detail }));

/** Draw the files again, after `change` has altered them on the page and given any new fields. */
function arrange(change = () => {}) {
  return inTurn(async () => {
    const extra = change();
    const references = $("#references");
    const fields = fieldsOf(references.closest("form"), extra);
    await post(references.dataset.arrange, fields, references, "outerHTML");
    tell("references-changed");
  });
}

function note(template, text) {
  const item = $(template).content.firstElementChild.cloneNode(true);
  item.querySelector("[data-text]").textContent = text;
  $("#uploads").append(item);
  item.scrollIntoView({ block: "nearest" });
  return item;
}

// Adding

async function send(file, { mask = false, label = file.name } = {}) {
  const row = note("#upload-progress", label);
  const onProgress = (share) => (row.querySelector("progress").value = share);
  const answer =
    file.size > LARGEST_BYTES
      ? { error: "This file is too large. The limit is 500 MB." }
      : await upload(file, { mask, onProgress });
  row.remove();
  if (answer.recipe && $("#composer")) offerRecipe(file, answer);
  else if (answer.error) note("#upload-refused", `${file.name}: ${answer.error}`);
  return answer.id;
}

function addFiles(files, to) {
  for (const old of $("#uploads").querySelectorAll(".danger")) old.remove();
  bringing(
    (async () => {
      const ids = [];
      for (const [index, file] of files.entries()) {
        const place = files.length > 1 ? `${index + 1} of ${files.length}: ` : "";
        ids.push(await send(file, { label: place + file.name }));
      }
      // Together, or in a slot for one each would replace the one before.
      const add = ids.filter(Boolean);
      if (add.length) await arrange(() => ({ add, to }));
      return add.length === files.length;
    })(),
  );
}

function addAsset({ uid, hidden }, to) {
  const privacy = $("#references").closest("form").elements.private;
  if (hidden && privacy) privacy.checked = true;
  arrange(() => ({ add: uid, to }));
}

function offerRecipe(file, { id, recipe }) {
  const { source, prompt, options } = JSON.parse(recipe);
  const origin = source ? `was made in ${source}` : "carries the settings that made it";
  const offer = note("#upload-recipe", `${file.name} ${origin}.`);
  if (source) {
    const parts = [prompt && "prompt", options?.seed !== undefined && "seed"].filter(Boolean);
    offer.querySelector("[data-restore]").textContent = `Use its ${parts.join(" and ") || "settings"}`;
    offer.querySelector("[data-found]").textContent = prompt ?? "";
  }
  offer.querySelector("[data-restore]").addEventListener("click", async () => {
    offer.remove();
    await arrange(() => $(`#references [data-asset="${id}"]`)?.remove());
    tell("restore-recipe", recipe);
  });
}

document.addEventListener("change", ({ target }) => {
  if (!target.matches("#references [type=file]")) return;
  const files = [...target.files];
  const picture = target.dataset.maskFor;
  target.value = "";
  if (!picture) return addFiles(files, slotOf(target));
  bringing(send(files[0], { mask: true }).then((mask) => mask && useMask(mask, picture).then(() => true)));
});

document.addEventListener("restore-files", ({ detail }) => arrange(() => detail));

const useMask = (mask, picture) => arrange(() => ({ mask, mask_of: picture }));
document.addEventListener("mask-painted", ({ detail }) => useMask(detail.mask, detail.picture));

document.addEventListener("paste", (event) => {
  const { files, types } = event.clipboardData;
  if (!files.length || !$("#references") || $("dialog[open]")) return;
  // Office programs put a picture of the copied text beside the text itself.
  const typing = event.target.matches?.("textarea, [type=text]");
  if (typing && types.includes("text/plain") && types.includes("text/html")) return;
  event.preventDefault();
  addFiles([...files], slotOf(event.target));
});

// Dropping

function droppable({ dataTransfer: { types }, target }) {
  const elsewhere = target.matches?.("[type=file]") && !target.closest("#references");
  if (!$("#references") || $("dialog[open]") || elsewhere) return false;
  return types.includes(ASSET) ? Boolean(target.closest?.("form")) : types.includes("Files");
}

function highlight(element) {
  $(".dropping")?.classList.remove("dropping");
  element?.classList.add("dropping");
}

document.addEventListener("dragstart", ({ target, dataTransfer }) => {
  const uid = target.closest?.(".tile")?.dataset.output;
  if (uid) dataTransfer.setData(ASSET, JSON.stringify({ uid, hidden: Boolean(target.closest("[data-private]")) }));
});

document.addEventListener("dragover", (event) => {
  if (!droppable(event)) return highlight(null);
  event.preventDefault();
  highlight(event.target.closest?.(".slot") ?? $("#references").closest("form"));
});

document.addEventListener("dragleave", ({ relatedTarget }) => relatedTarget || highlight(null));

document.addEventListener("drop", (event) => {
  highlight(null);
  if (!droppable(event)) return;
  event.preventDefault();
  const asset = event.dataTransfer.getData(ASSET);
  if (asset) addAsset(JSON.parse(asset), slotOf(event.target));
  else addFiles([...event.dataTransfer.files], slotOf(event.target));
});

// Picking from the gallery, and removing

let pickingFor = "";

function remove(tile) {
  const field = tile.closest(".field");
  const next = tile.nextElementSibling?.querySelector(".reference-face");
  (next ?? field.querySelector("[type=file]"))?.focus();
  tile.hidden = true;
  const selector = `#references [data-asset="${tile.dataset.asset}"]`;
  const slot = slotOf(tile);
  arrange(() => [...document.querySelectorAll(selector)].find((t) => slotOf(t) === slot)?.remove());
}

document.addEventListener("click", ({ target }) => {
  const opener = target.closest("#references [data-pick]");
  const picked = target.closest("#library [data-add]")?.dataset;
  if (opener) {
    pickingFor = slotOf(opener);
    const search = $("#library form");
    search.elements.kind.value = opener.dataset.pick;
    const lora = opener.dataset.pick === "lora";
    $("#library-title").textContent = lora ? "Choose a LoRA" : "Pick from the gallery";
    search.elements.q.placeholder = lora ? "Search names and trigger words" : "Search prompts";
    $("#library-files").replaceChildren();
    $("#library").showModal();
    search.requestSubmit();
  } else if (picked) {
    $("#library").close();
    addAsset({ uid: picked.add, hidden: "private" in picked }, pickingFor);
  } else if (target.closest("#references [data-remove]")) {
    remove(target.closest(".reference"));
  } else if (target.closest("[data-remove-mask]")) {
    $("#paint").focus();
    useMask("", "");
  }
});

// Ordering

const tiles = () => [...document.querySelectorAll("#references .reference")];

/** Within a slot a tile moves along; between slots, two tiles change places. */
function move(uid, other) {
  arrange(() => {
    const [from, to] = [uid, other].map((id) => tiles().find((t) => t.dataset.asset === id));
    if (!from || !to) return;
    if (from.parentElement === to.parentElement) {
      const focused = from.contains(document.activeElement);
      to[tiles().indexOf(from) < tiles().indexOf(to) ? "after" : "before"](from);
      if (focused) from.querySelector(".reference-face").focus();
    } else {
      const [first, second] = [from, to].map((tile) => tile.querySelector("input"));
      [first.value, second.value] = [second.value, first.value];
    }
  });
}

document.addEventListener("keydown", (event) => {
  const tile = event.target.closest?.("#references .reference-face")?.parentElement;
  if (!tile) return;
  const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
  const other = tiles()[tiles().indexOf(tile) + step];
  if (step) event.preventDefault();
  if (other) move(tile.dataset.asset, other.dataset.asset);
  if (["Delete", "Backspace"].includes(event.key)) remove(tile);
});

document.addEventListener("pointerdown", (down) => {
  const face = down.target.closest?.("#references .reference-face");
  if (!face || down.button) return;
  const tile = face.parentElement;
  const dragging = new AbortController();
  const on = (name, handle) => face.addEventListener(name, handle, { signal: dragging.signal });
  const under = ({ clientX, clientY }) =>
    document.elementsFromPoint(clientX, clientY).find((e) => e !== tile && e.matches(".reference"));
  face.setPointerCapture(down.pointerId);
  on("pointermove", (event) => {
    tile.classList.add("lifted");
    tile.style.translate = `${event.clientX - down.clientX}px ${event.clientY - down.clientY}px`;
    highlight(under(event));
  });
  on("pointerup", (event) => under(event) && move(tile.dataset.asset, under(event).dataset.asset));
  on("lostpointercapture", () => {
    dragging.abort();
    highlight(null);
    tile.classList.remove("lifted");
    tile.style.translate = "";
  });
});
