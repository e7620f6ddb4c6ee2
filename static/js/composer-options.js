/* <option-fields>: sliders, and frames that fill in a size, kept in step with their fields. */

const valueOf = (field) => field.value.trim() || field.dataset.default;

class OptionFields extends HTMLElement {
  connectedCallback() {
    this.addEventListener("input", this);
    this.addEventListener("click", this);
    this.show();
  }

  handleEvent({ type, target }) {
    // A tab's draft may fill in a field that is folded away.
    if (type === "input") this.unfold(target);
    const frame = type === "click" && target.closest("[data-fills]");
    if (frame) for (const [field, value] of this.fills(frame)) this.fill(field, value);
    else if (type !== "input") return;
    else if (target.type === "range") this.fill(target.nextElementSibling, target.value);
    else this.show();
  }

  unfold(field) {
    const group = field.parentElement.closest(".option-group, .option-row");
    if (!group) return;
    group.open = true;
    this.unfold(group);
  }

  fill(field, value) {
    field.value = value;
    if (field.type === "radio") field.checked = true;
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }

  /** Each field that a frame sets, with its value. Of radios, the one to tick. */
  fills(frame) {
    return Object.entries(JSON.parse(frame.dataset.fills)).map(([name, value]) => {
      const fields = [...this.querySelectorAll(`[name="${CSS.escape(name)}"]`)];
      return [fields.find((field) => field.value === value) ?? fields[0], value];
    });
  }

  show() {
    for (const slider of this.querySelectorAll("[type=range]")) {
      const field = slider.nextElementSibling;
      // A member of an object has its default only as a placeholder.
      const hint = Number.isFinite(Number(field.placeholder)) && field.placeholder;
      slider.value = valueOf(field).replace(",", ".") || hint || slider.min;
    }
    for (const frame of this.querySelectorAll("[data-fills]")) {
      frame.ariaPressed = this.fills(frame).every(([field, value]) =>
        field.type === "radio" ? field.checked : valueOf(field) === value,
      );
    }
  }
}

customElements.define("option-fields", OptionFields);
