// Reordering rows by mouse, finger or arrow keys.

import { h, icon } from "../lib/dom.js";
import { move, nameOf } from "./rows.js";

/** @import { Row } from "./rows.js" */

/** Within this of the window's top or bottom, a drag scrolls the page. */
const EDGE_PX = 110;
const SCROLL_PX = 12;

/** @param {Row} row @param {HTMLElement} handle @param {PointerEvent} start */
function drag(row, handle, start) {
  const selector = row.kind === "Chain" ? "tbody" : "tr.prop";
  const dragged = handle.closest(selector);
  const peers = [...(dragged?.parentElement?.querySelectorAll(selector) ?? [])];
  const ended = new AbortController();
  let y = start.clientY;
  let to = row.index;
  const mark = () =>
    peers.forEach((peer, index) => {
      peer.classList.toggle("dragged", index === row.index && !ended.signal.aborted);
      peer.classList.toggle("drop-before", index === to && to < row.index);
      peer.classList.toggle("drop-after", index === to && to > row.index);
    });
  const aim = () => {
    to = Math.max(
      0,
      peers.findLastIndex((peer) => peer.getBoundingClientRect().top <= y),
    );
    mark();
  };
  const scroll = () => {
    if (ended.signal.aborted || !handle.isConnected) return;
    if (y !== start.clientY && y < EDGE_PX) scrollBy(0, -SCROLL_PX);
    if (y !== start.clientY && y > innerHeight - EDGE_PX) scrollBy(0, SCROLL_PX);
    aim();
    requestAnimationFrame(scroll);
  };
  const follow = (/** @type {PointerEvent} */ event) => {
    y = event.clientY;
    aim();
  };
  const finish = (/** @type {PointerEvent} */ event) => {
    const place = event.type === "pointerup" ? to : row.index;
    ended.abort();
    to = row.index;
    mark();
    move(row, place);
  };
  handle.setPointerCapture(start.pointerId);
  handle.addEventListener("pointermove", follow, { signal: ended.signal });
  handle.addEventListener("pointerup", finish, { signal: ended.signal });
  handle.addEventListener("pointercancel", finish, { signal: ended.signal });
  scroll();
}

/** @param {Row} row */
export function grip(row) {
  const step = (/** @type {KeyboardEvent} */ event) => {
    const by = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!by) return;
    event.preventDefault();
    move(row, row.index + by);
    const path = row.path.replace(/\d+\]$/, `${row.list.indexOf(row.target)}]`);
    /** @type {HTMLElement | null} */ (document.querySelector(`[data-setting="${path} grip"]`))?.focus();
  };
  /** @type {HTMLButtonElement} */
  const handle = h(
    "button",
    {
      type: "button",
      class: "quiet grip",
      title: "Drag, or press the up and down arrows",
      "aria-label": `Move ${nameOf(row)}`,
      "data-setting": `${row.path} grip`,
      onkeydown: step,
      onpointerdown: (/** @type {PointerEvent} */ event) => event.button === 0 && drag(row, handle, event),
    },
    icon("M6 8h12M6 12h12M6 16h12"),
  );
  return handle;
}
