/* <mask-preview data-area="url">: a mask's marked area over its picture, or why it is refused. */

class MaskPreview extends HTMLElement {
  async connectedCallback() {
    const reply = await fetch(this.dataset.area).catch(() => null);
    if (reply?.ok) return;
    const reason = reply?.status === 422 ? await reply.text() : "The marked area could not be shown.";
    const error = Object.assign(document.createElement("p"), { className: "error", role: "alert" });
    error.textContent = reason;
    const field = this.closest(".field");
    if (field && !field.querySelector(".error")) field.append(error);
  }
}

customElements.define("mask-preview", MaskPreview);
