/* What one member keeps in one browser tab. It outlasts reloads, and no other tab sees it. */

const keyOf = (name) => `${name}-${document.querySelector("[data-member]").dataset.member}`;

export function read(name) {
  try {
    return JSON.parse(sessionStorage.getItem(keyOf(name)));
  } catch {
    return null;
  }
}

export function write(name, value) {
  try {
    // Removed first: if the new value does not fit, an older one must not come back in its place.
    sessionStorage.removeItem(keyOf(name));
    if (value !== null) sessionStorage.setItem(keyOf(name), JSON.stringify(value));
  } catch {
    // Storage is full or switched off. The form works without it.
  }
}
