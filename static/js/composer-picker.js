/* <model-picker>: a list of radios or checkboxes, searched and walked from one text field. */

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

class ModelPicker extends HTMLElement {
  connectedCallback() {
    if (this.details) return;
    this.details = this.querySelector("details");
    this.search = this.querySelector("[type=search]");
    this.options = [...this.querySelectorAll("[role=option]")];
    for (const option of this.options) option.control.hidden = true;
    this.markChosen();

    this.details.addEventListener("toggle", () => this.details.open && this.opened());
    this.search.addEventListener("input", () => this.filter());
    this.addEventListener("keydown", (event) => this.onKey(event));
    this.addEventListener("change", () => this.markChosen());
    this.addEventListener("click", ({ target }) => {
      if (target.type === "radio") this.close();
      if (target.type === "checkbox") this.search.focus();
    });
    this.addEventListener("focusout", ({ relatedTarget }) => {
      if (relatedTarget && !this.contains(relatedTarget)) this.details.open = false;
    });
  }

  opened() {
    if (matchMedia("(pointer: fine)").matches) this.search.focus();
    if (!this.search.value) this.activate(this.options.find((o) => o.control.checked), "center");
  }

  close() {
    this.details.open = false;
    this.search.value = "";
    this.filter();
    this.querySelector("summary").focus();
  }

  markChosen() {
    for (const option of this.options) option.ariaSelected = option.control.checked;
    const counter = this.querySelector("[data-count]");
    const chosen = this.querySelectorAll(":checked").length;
    if (counter) counter.textContent = chosen ? `${chosen} chosen` : "";
  }

  filter() {
    const words = folded(this.search.value).split(/\s+/);
    for (const option of this.options) {
      const group = option.parentElement.ariaLabel;
      const text = folded(`${option.textContent} ${option.dataset.model} ${group}`);
      option.hidden = !words.every((word) => text.includes(word));
    }
    const shown = this.options.filter((option) => !option.hidden);
    for (const group of this.querySelectorAll("[role=group]")) {
      group.hidden = !shown.some((option) => option.parentElement === group);
    }
    this.querySelector(".picker-none").hidden = shown.length > 0;
    this.activate(shown[0]);
  }

  activate(option, block = "nearest") {
    this.active?.classList.remove("active");
    this.active = option;
    this.search.setAttribute("aria-activedescendant", option?.id ?? "");
    if (!option) return;
    option.classList.add("active");
    const list = this.querySelector("[role=listbox]");
    if (block === "center") list.scrollTop = option.offsetTop - list.clientHeight / 2;
    else option.scrollIntoView({ block });
  }

  onKey(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!this.details.open) {
      if (!step) return;
      this.details.open = true;
    } else if (step) {
      const shown = this.options.filter((option) => !option.hidden);
      this.activate(shown.at((shown.indexOf(this.active) + step) % shown.length));
    } else if (event.key === "Enter" && event.target === this.search && !event.isComposing) {
      this.active?.control.click();
    } else if (event.key === "Escape") {
      this.close();
    } else {
      return;
    }
    event.preventDefault();
    event.stopPropagation();
  }
}

customElements.define("model-picker", ModelPicker);

document.addEventListener("click", ({ target }) => {
  for (const open of document.querySelectorAll("model-picker details[open]")) {
    if (!open.contains(target)) open.open = false;
  }
});
