/* Requests for parts of a page, and telling the member when one goes wrong. */
import { toast } from "./base.js";

const PROBLEMS = {
  403: "That is not allowed, or this page is out of date. Reload it and try again.",
  404: "That is no longer there.",
  413: "That is too large to send.",
  429: "Too many requests. Wait a moment and try again.",
};

/** Say why a request failed: in the reply's own words if they are plain text. */
export function failed(status, type, text) {
  const own = status < 500 && type?.startsWith("text/plain") && text.slice(0, 400);
  toast(own || PROBLEMS[status] || "Studio could not do that. Try again in a moment.", "error");
}

export function reachable(yes) {
  const notice = document.querySelector("#offline");
  // A modal dialog would cover the notice.
  if (!yes && document.querySelector("dialog:modal")) toast(notice.textContent, "warning");
  notice.hidden = yes;
}

addEventListener("offline", () => reachable(false));
addEventListener("online", () => reachable(true));
document.addEventListener("htmx:sendError", () => reachable(false));
document.addEventListener("htmx:beforeOnLoad", (event) => {
  reachable(true);
  // The session has ended: the sign-in page must not be swapped into a corner of this one.
  if (new URL(event.detail.xhr.responseURL).pathname === document.body.dataset.login) {
    event.preventDefault();
    location.reload();
  }
});
document.addEventListener("htmx:responseError", ({ detail: { xhr } }) => {
  if ([502, 503, 504].includes(xhr.status)) reachable(false);
  else failed(xhr.status, xhr.getResponseHeader("Content-Type"), xhr.responseText);
});

/** A request for part of a page. Gives null once it has told the member what went wrong. */
export async function request(url, { form, signal } = {}) {
  const headers = { "HX-Request": "true", ...JSON.parse(document.body.getAttribute("hx-headers")) };
  try {
    const reply = await fetch(url, { method: form ? "POST" : "GET", body: form, headers, signal });
    const [text, type] = [await reply.text(), reply.headers.get("Content-Type")];
    const down = [502, 503, 504].includes(reply.status);
    reachable(!down);
    if (reply.redirected || reply.headers.has("HX-Redirect") || reply.headers.has("HX-Refresh")) {
      location.reload(); // The session has ended, and the page itself will ask for sign-in.
    } else if (reply.ok || (reply.status === 422 && type.startsWith("text/html"))) return text;
    else if (!down) failed(reply.status, type, text);
  } catch (error) {
    if (error.name !== "AbortError") reachable(false);
  }
  return null;
}
