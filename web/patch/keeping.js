// Where unsaved edits wait. Each tab has its own, and a tab that closes leaves them for the next one that opens.

import { recall, remember } from "../lib/memory.js";

/** @typedef {{config: import("../lib/types.js").Settings, base: {text: string, tag: string}}} Kept */

const KEY = "pixeld.draft";
const MOST_LEFT = 8;

/** @type {Kept | null} */
let current = null;

/** @returns {Kept[]} */
const left = () => [recall("draft") ?? []].flat();

/** @param {Kept | null} kept */
function reclaim(kept) {
  const others = left().filter((each) => JSON.stringify(each) !== JSON.stringify(kept));
  remember("draft", others.length ? others : null);
}

/** @returns {Kept | null} */
function own() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY) ?? "null");
  } catch {
    return null;
  }
}

export function takeKept() {
  const kept = own() ?? left().at(-1) ?? null;
  reclaim(kept);
  return Array.isArray(kept?.config?.chain) ? kept : null;
}

/** @param {Kept | null} kept */
export function keep(kept) {
  current = kept;
  try {
    sessionStorage.setItem(KEY, JSON.stringify(kept));
  } catch {
    // Storage is full or off, and the edits last as long as the page.
  }
}

addEventListener("pagehide", () => current && remember("draft", [...left(), current].slice(-MOST_LEFT)));
addEventListener("pageshow", () => reclaim(own()));
