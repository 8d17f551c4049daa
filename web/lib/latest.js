import { change } from "./session.js";

/** Sends only the newest value while a request is under way, so that a slider cannot flood the node. @param {string} route */
export function latest(route) {
  /** @type {unknown} */
  let waiting;
  let sending = false;
  return async (/** @type {unknown} */ body) => {
    waiting = body;
    if (sending) return;
    sending = true;
    try {
      for (let sent; sent !== waiting;) await change("PUT", route, (sent = waiting));
    } finally {
      sending = false;
    }
  };
}
