/* A client's page works without this. It adds the arrow keys, and keeps a comment that is unsent. */

const form = document.querySelector("[data-answer]");

if (form) {
  const media = document.querySelector(".client-stage :is(img, video, audio)");
  const failed = () => (document.querySelector("[data-failed]").hidden = false);
  media?.addEventListener("error", failed);
  if (media?.error || (media?.complete && !media.naturalWidth)) failed();

  document.addEventListener("keydown", (event) => {
    const rel = { ArrowLeft: "prev", ArrowRight: "next" }[event.key];
    const modified = event.metaKey || event.ctrlKey || event.altKey;
    if (!rel || modified || event.target.closest("input, textarea, video, audio")) return;
    document.querySelector(`a[rel="${rel}"]`)?.click();
  });

  const { text } = form.elements;
  const key = `review:${form.dataset.answer}`;
  try {
    if (document.getElementById("sent")) {
      sessionStorage.removeItem(key);
      // A reload would otherwise say "sent" of the next comment too.
      history.replaceState(null, "", form.dataset.answer);
    }
    text.value ||= sessionStorage.getItem(key) ?? "";
    text.addEventListener("input", () => sessionStorage.setItem(key, text.value));
  } catch {
    // Storage is switched off, and only the browser's own Back keeps the text.
  }
}
