/* Keeps an open page up to date. generations/web/live.py is the other half.
 *
 *   <live-poll data-url="...">              follows the live cards of its page or dialog
 *   <live-poll data-url="..." data-tiles>   the same, for work that is drawn as tiles
 *   <live-poll data-url="..." data-grid>    has the grid fetch its tiles again when they change
 *
 * Each also follows any element with `data-part`, which gets the event "outdated" when it is.
 * It is a long poll. Where the server answers at once instead, it asks every second or two.
 */
import { failed, reachable } from "./requests.js";

const WAIT_SECONDS = 25;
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
export const whenTilesChange = (redraw) => (redrawTiles = redraw);

class LivePoll extends HTMLElement {
  offset = 0;
  waitSeconds = WAIT_SECONDS;
  // Aborted when there is reason to ask anew. That ends a long poll, or a pause.
  round = new AbortController();

  connectedCallback() {
    this.scope = this.closest("dialog, main");
    const { signal } = (this.onPage = new AbortController());
    document.addEventListener("visibilitychange", () => this.round.abort(), { signal });
    signal.addEventListener("abort", () => this.round.abort());
    this.follow(signal);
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

  /** The viewer asks about its own work, and the grid behind it about the rest. */
  find(selector) {
    return [...this.scope.querySelectorAll(selector)].filter((each) => each.closest("dialog, main") === this.scope);
  }

  /** The id and version of everything that is live. */
  watched() {
    const work =
      "grid" in this.dataset
        ? new Map(this.find("[data-pending]").map(({ dataset }) => [dataset.id, `${dataset.id}.${dataset.pending}.`])).values()
        : this.find("[data-live]").map(({ dataset }) => dataset.live);
    return [...this.find("[data-part]").map(({ dataset }) => dataset.part), ...work];
  }

  async follow(signal) {
    let known = "";
    const look = () => {
      const live = this.watched();
      known = live.join();
      return live;
    };
    const observer = new MutationObserver(() => this.watched().join() === known || this.round.abort());
    const changes = { subtree: true, childList: true, attributeFilter: ["data-pending"] };
    observer.observe(this.scope, changes);
    signal.addEventListener("abort", () => observer.disconnect());

    for (let [least, most, failed] = [SETTLE_MS, 0, false]; ; ) {
      look();
      await this.rest(least, most);
      if (signal.aborted) return;
      const live = look();
      most = live.length < MANY_CARDS ? POLL_MS : SLOW_POLL_MS;
      if (!this.find("[data-live]").length) this.querySelector(".notice")?.remove();
      if (!live.length) {
        least = SETTLE_MS;
        continue;
      }
      // More than an address can list take turns. A hidden tab leaves its connection to the others.
      this.offset = this.offset + MOST_PER_POLL < live.length ? this.offset + MOST_PER_POLL : 0;
      const wait = failed || document.hidden || live.length > MOST_PER_POLL ? 0 : this.waitSeconds;
      const started = Date.now();
      const { waited, error } = await this.ask(live.slice(this.offset, this.offset + MOST_PER_POLL), wait);
      const took = Date.now() - started;
      failed = Boolean(error) && error.name !== "AbortError";
      // A proxy may have less patience than the server.
      if (failed && wait && took > SLOW_POLL_MS) this.waitSeconds = Math.ceil(took / 2000);
      // A question that was cut short says nothing of the server, so the last pause stands.
      if (error && (wait || !failed)) most = 0;
      else least = backOff((took - (waited ?? 0)) * Math.min(2 * live.length, BACK_OFF));
      // After an early answer that changed nothing here, asking again at once would get the same.
      if (waited !== undefined && (waited >= wait * 1000 || this.watched().join() !== live.join())) most = 0;
    }
  }

  /** Gives the milliseconds that the server `waited`, if it could, or an `error`. */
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
      // When a long poll fails, the plain one that follows finds out whether Studio is down.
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
    if (text) htmx.swap(this, text, { swapStyle: "none" });
    const outdated = events.outdated?.ids ?? [];
    for (const part of this.find("[data-part]")) {
      if (outdated.includes(part.dataset.part.split(".")[0])) htmx.trigger(part, "outdated");
    }
    if (outdated.length && "grid" in this.dataset) await redrawTiles(outdated);
    const waited = headers.get("Server-Timing")?.match(/held;dur=(\d+)/);
    return waited ? { waited: Number(waited[1]) } : {};
  }
}

customElements.define("live-poll", LivePoll);
