/* Keeps an open page up to date. generations/web/live.py is the other half.
 *
 *   <live-poll data-url="...">                     asks about the page's live cards
 *   <live-poll data-url="..." data-tiles>          the same, for work that is drawn as tiles
 *   <live-poll data-url="..." data-grid>           has the grid fetch its tiles again when they change
 *   <live-poll data-url="..." data-target="#id">   replaces that element when it has changed
 *
 * The first three ask the server to hold its answer until there is news. Where it does not, they
 * ask every second or two, as the last always does.
 */
import { failed, reachable } from "./requests.js";

const HOLD_SECONDS = 25;
const SETTLE_MS = 50;
const POLL_MS = 1000;
const SLOW_POLL_MS = 2000;
const HIDDEN_POLL_MS = 5000;
const MANY_CARDS = 5;
// A busy server is asked less often: the pause is up to this many times its last answer's work.
const BACK_OFF = 20;
const MOST_PER_POLL = 60;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const backOff = (ms) => Math.min(Math.max(ms, SETTLE_MS), HIDDEN_POLL_MS);

let redrawTiles = () => {};
export const whenOutdated = (redraw) => (redrawTiles = redraw);

class LivePoll extends HTMLElement {
  offset = 0;
  holdSeconds = HOLD_SECONDS;
  // Aborted when there is reason to ask anew. That ends a held question, or a pause.
  round = new AbortController();

  connectedCallback() {
    const { signal } = (this.onPage = new AbortController());
    document.addEventListener("visibilitychange", () => this.round.abort(), { signal });
    signal.addEventListener("abort", () => this.round.abort());
    if (this.dataset.target) this.followTarget(signal);
    else this.followWork(signal);
  }

  disconnectedCallback() {
    this.onPage.abort();
  }

  /** For `most` milliseconds, or only for `least` if there is reason to ask sooner. */
  async rest(least, most) {
    const { signal } = (this.round = new AbortController());
    const roused = new Promise((resolve) => signal.addEventListener("abort", resolve));
    await Promise.all([pause(least), Promise.race([roused, pause(document.hidden ? HIDDEN_POLL_MS : most)])]);
  }

  async followTarget(signal) {
    const { url, target } = this.dataset;
    document.addEventListener("card-changed", () => this.round.abort(), { signal });
    for (let took = 0; ; ) {
      await this.rest(backOff(Math.max(took * BACK_OFF, POLL_MS / 2)), SLOW_POLL_MS);
      if (signal.aborted) return;
      const started = Date.now();
      // requests.js reports a failure; the next poll tries again.
      await htmx.ajax("GET", url, { source: this, target, swap: "outerHTML" }).catch(() => {});
      took = Date.now() - started;
    }
  }

  /** The id and version of each live generation. */
  watched() {
    if ("grid" in this.dataset) {
      const tiles = [...document.querySelectorAll("#grid [data-pending]")];
      return [...new Map(tiles.map(({ dataset }) => [dataset.id, `${dataset.id}.${dataset.pending}.`])).values()];
    }
    // The viewer asks about its own work, and the grid behind it about the rest.
    const viewer = this.closest("dialog");
    return [...(viewer ?? document.querySelector("main")).querySelectorAll("[data-live]")]
      .filter((card) => card.closest("dialog") === viewer)
      .map((card) => card.dataset.live);
  }

  async followWork(signal) {
    let known = "";
    const look = () => {
      const live = this.watched();
      known = live.join();
      return live;
    };
    const observer = new MutationObserver(() => this.watched().join() === known || this.round.abort());
    const changes = { subtree: true, childList: true, attributeFilter: ["data-pending"] };
    observer.observe(this.closest("dialog") ?? document.querySelector("main"), changes);
    signal.addEventListener("abort", () => observer.disconnect());

    for (let [least, most, failed] = [SETTLE_MS, 0, false]; ; ) {
      look();
      await this.rest(least, most);
      if (signal.aborted) return;
      const live = look();
      most = live.length < MANY_CARDS ? POLL_MS : SLOW_POLL_MS;
      if (!live.length) {
        this.querySelector(".notice")?.remove();
        least = SETTLE_MS;
        continue;
      }
      // More than an address can list take turns. A hidden tab leaves its connection to the others.
      this.offset = this.offset + MOST_PER_POLL < live.length ? this.offset + MOST_PER_POLL : 0;
      const wait = failed || document.hidden || live.length > MOST_PER_POLL ? 0 : this.holdSeconds;
      const started = Date.now();
      const { held, error } = await this.ask(live.slice(this.offset, this.offset + MOST_PER_POLL), wait);
      const took = Date.now() - started;
      failed = Boolean(error) && error.name !== "AbortError";
      // A proxy may have less patience than the server.
      if (failed && wait && took > SLOW_POLL_MS) this.holdSeconds = Math.ceil(took / 2000);
      // A question that was cut short says nothing of the server, so the last pause stands.
      if (error && (wait || !failed)) most = 0;
      else least = backOff((took - (held ?? 0)) * Math.min(2 * live.length, BACK_OFF));
      // After an early answer that changed nothing here, asking again at once would get the same.
      if (held !== undefined && (held >= wait * 1000 || this.watched().join() !== live.join())) most = 0;
    }
  }

  /** Gives the milliseconds for which the server `held` the question, if it could, or an `error`. */
  async ask(live, wait) {
    const values = new URLSearchParams({ cards: live.join(" ") });
    if (this.querySelector(".notice")) values.set("idle", 1);
    if ("page" in this.dataset) values.set("page", this.closest("dialog") ? "viewer" : 1);
    if ("tiles" in this.dataset) values.set("tiles", 1);
    if (wait) values.set("wait", wait);
    const { signal } = (this.round = new AbortController());
    let reply, text;
    try {
      reply = await fetch(`${this.dataset.url}?${values}`, { headers: { "HX-Request": "true" }, signal });
      text = await reply.text();
    } catch (error) {
      // When a held question fails, the plain one that follows finds out whether Studio is down.
      if (!wait && !signal.aborted) reachable(false);
      return { error };
    }
    if (reply.ok) return this.takeIn(reply, text);
    if (!wait && [502, 503, 504].includes(reply.status)) reachable(false);
    else if (!wait) failed(reply.status, reply.headers.get("Content-Type"), text);
    return { error: new Error(reply.statusText) };
  }

  async takeIn({ headers, redirected }, text) {
    reachable(true);
    // The work on its own page has ended, or the session has.
    if (redirected || headers.has("HX-Redirect") || headers.has("HX-Refresh")) {
      this.onPage.abort();
      location.reload();
      return {};
    }
    const events = JSON.parse(headers.get("HX-Trigger") ?? "{}");
    if (events.changed) htmx.trigger(this, "changed");
    if (events.outdated) await redrawTiles(events.outdated.ids);
    if (text) htmx.swap(this, text, { swapStyle: "none" });
    const held = headers.get("Server-Timing")?.match(/held;dur=(\d+)/);
    return held ? { held: Number(held[1]) } : {};
  }
}

customElements.define("live-poll", LivePoll);
