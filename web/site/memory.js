// Each entry of the history keeps its bookmark, for a reload and for Back. A built-in's edits also outlive the tab.

// Storage may be full or turned off, and Back should still work.
const bookmarks = new Map();
const keyOf = (name) => `volery:${name}`;

function read(storage, key) {
  try {
    return window[storage].getItem(keyOf(key));
  } catch {
    return null;
  }
}

/** Returns whether it worked. With no value, it only removes the old one. */
function write(storage, key, value) {
  try {
    window[storage].removeItem(keyOf(key));
    if (value) window[storage].setItem(keyOf(key), value);
    return true;
  } catch {
    return false;
  }
}

/** The name of the history's current entry. @returns {string} */
export function entry() {
  if (!history.state?.entry) history.replaceState({ entry: crypto.randomUUID() }, "");
  return history.state.entry;
}

/** @param {string} entry @param {?string} bookmark @returns {boolean} whether it will outlive a reload */
export function keep(entry, bookmark) {
  bookmarks.set(entry, bookmark);
  return write("sessionStorage", entry, bookmark);
}

/** @param {string} entry @returns {?string} */
export const kept = (entry) => bookmarks.get(entry) ?? read("sessionStorage", entry);

/** @param {string} model @param {?string} bookmark */
export const keepEdits = (model, bookmark) => write("localStorage", model, bookmark);

/** @param {string} model @returns {?string} */
export const editsOf = (model) => read("localStorage", model);
