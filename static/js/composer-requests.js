/* A form's requests, one at a time, so that each reads the form as the one before left it. */

let last = Promise.resolve();
const uploads = new Set();

export function inTurn(task) {
  // htmx has already told the member about a request that failed.
  last = last.then(task).catch((error) => error && console.error(error));
  return last;
}

/** A form's fields, without its file choosers, and with `extra` in place of any of that name. */
export function fieldsOf(form, extra = {}) {
  const data = new FormData(form);
  for (const { name } of form.querySelectorAll("[type=file]")) data.delete(name);
  for (const [name, value] of Object.entries(extra)) {
    data.delete(name);
    for (const each of [value].flat()) data.append(name, each);
  }
  return data;
}

export function post(url, values, target, swap) {
  return htmx.ajax("POST", url, { source: document.querySelector("main"), values, target, swap });
}

/** Send one file. Gives the server's answer: an `id` or an `error`, and perhaps a `recipe`. */
export function upload(file, { mask = false, onProgress = () => {} } = {}) {
  const references = document.querySelector("#references");
  const body = new FormData();
  body.append("csrfmiddlewaretoken", references.closest("form").csrfmiddlewaretoken.value);
  if (mask) body.append("mask", "1");
  body.append("file", file);
  return new Promise((resolve) => {
    const xhr = new XMLHttpRequest();
    xhr.open("POST", references.dataset.upload);
    xhr.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    xhr.onloadend = () => resolve(answerTo(xhr));
    xhr.send(body);
  });
}

function answerTo(xhr) {
  const type = xhr.getResponseHeader("Content-Type") ?? "";
  if (xhr.status === 200 && type.includes("json")) return JSON.parse(xhr.responseText);
  if (xhr.status === 413) return { error: "This file is too large for the server." };
  if (type.startsWith("text/plain")) return { error: xhr.responseText.slice(0, 400) };
  if (xhr.status === 200 || xhr.status === 403) {
    return { error: "Your sign-in has ended. Reload the page, then add the file again." };
  }
  return { error: "The upload did not arrive. Check your connection and try again." };
}

/** A form is not sent until `work`, which is bringing it a file, has finished. */
export function bringing(work) {
  uploads.add(work);
  return work.finally(() => uploads.delete(work));
}

/** True once every file on its way has arrived; false if one was refused. */
export async function filesArrived() {
  return (await Promise.all(uploads)).every(Boolean);
}
