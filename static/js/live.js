/* Keeps an open page up to date. generations/web/live.py is the other half.
 *
 *   <live-poll data-url="...">                     asks about the page's live cards
 *   <live-poll data-url="..." data-tiles>          the same, for work that is drawn as tiles
 *   <live-poll data-url="..." data-target="#id">   replaces that element when it has changed
 *   studio.poll(element, ask, pace)                calls `ask` while the element is on the page
 */
(() => {
  "use strict";
  const POLL_MS = 1000;
  const SLOW_POLL_MS = 2000;
  const HIDDEN_POLL_MS = 5000;
  const SLOW_AFTER_MS = 10000;
  const MANY_CARDS = 5;
  // A busy server is asked less often: the pause is at least this many times the last answer's time.
  const BACK_OFF = 20;
  const MOST_PER_POLL = 60;

  /** `pace` gives the shortest pause, in milliseconds. One question is out at a time. */
  studio.poll = async (element, ask, pace = () => SLOW_POLL_MS) => {
    let took = 0;
    for (;;) {
      const wanted = Math.min(Math.max(pace(), took * BACK_OFF), HIDDEN_POLL_MS);
      await new Promise((resolve) => setTimeout(resolve, document.hidden ? HIDDEN_POLL_MS : wanted));
      if (!element.isConnected) return;
      const started = Date.now();
      await ask();
      took = Date.now() - started;
    }
  };

  class LivePoll extends HTMLElement {
    offset = 0;
    watched = 0;
    newestAt = Date.now();

    connectedCallback() {
      const { target } = this.dataset;
      if (target) studio.poll(this, () => this.ask({ target, swap: "outerHTML" }));
      else studio.poll(this, () => this.askAboutCards(), () => this.paceOfCards());
    }

    paceOfCards() {
      const old = this.watched && Date.now() - this.newestAt > SLOW_AFTER_MS;
      return old || this.watched >= MANY_CARDS ? SLOW_POLL_MS : POLL_MS;
    }

    askAboutCards() {
      // The viewer asks about its own work, and the grid behind it about the rest.
      const viewer = this.closest("dialog");
      const live = [...(viewer ?? document.querySelector("main")).querySelectorAll("[data-live]")]
        .filter((card) => card.closest("dialog") === viewer)
        .map((card) => card.dataset.live);
      if (live.length > this.watched) this.newestAt = Date.now();
      this.watched = live.length;
      // More cards than an address can list take turns.
      this.offset = this.offset + MOST_PER_POLL < live.length ? this.offset + MOST_PER_POLL : 0;
      if (!live.length) return this.querySelector(".notice")?.remove();
      const values = { cards: live.slice(this.offset, this.offset + MOST_PER_POLL).join(" ") };
      if (this.querySelector(".notice")) values.idle = "1";
      if ("page" in this.dataset) values.page = viewer ? "viewer" : "1";
      if ("tiles" in this.dataset) values.tiles = "1";
      return this.ask({ swap: "none", values });
    }

    ask(options) {
      // base.js reports a failure; the next poll tries again.
      return htmx.ajax("GET", this.dataset.url, { source: this, ...options }).catch(() => {});
    }
  }

  customElements.define("live-poll", LivePoll);
})();
