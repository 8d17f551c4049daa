// Builds the rows of a long table only while they are near the window, so that an edit costs what it does in a short one.

import { fill, h } from "../lib/dom.js";

/**
 * @typedef {object} Body A chain's part of the table.
 * @property {() => HTMLElement[]} rows
 * @property {() => HTMLElement} standIn A row of about their height.
 * @property {HTMLElement} last A row that is always there.
 */

/** A table of up to this many chains is built whole. */
const FEW_BODIES = 48;
/** Rows that hold the focus, a drag or the open panel stay. */
const IN_USE = ":focus-within, :has(.opened, .dragged)";

/** The places of those that are built. The next table begins with the same, so that the focus and the scroll stay. @type {Set<number>} */
const built = new Set();
/** As each was when it was last taken down. @type {Map<number, number>} */
const heights = new Map();
/** @type {IntersectionObserver | undefined} */
let sight;

/** Has the next table begin with this one built. @param {number} place */
export const bringNear = (place) => built.add(place);

/** @param {Body[]} bodies @param {() => void} onBuilt Called when rows have been added later. */
export function nearbyBodies(bodies, onBuilt) {
  sight?.disconnect();
  if (bodies.length <= FEW_BODIES) return bodies.map(({ rows, last }) => h("tbody", {}, rows(), last));
  const elements = bodies.map(() => h("tbody"));
  const draw = (/** @type {number} */ place) => {
    const [{ rows, standIn, last }, element] = [bodies[place], elements[place]];
    if (built.has(place)) return fill(element, rows(), last);
    const row = standIn();
    if (heights.has(place)) row.style.height = `${heights.get(place)}px`;
    return fill(element, row, last);
  };
  const places = new Map(elements.map((element, place) => [/** @type {Element} */ (element), place]));
  const see = (/** @type {IntersectionObserverEntry[]} */ entries) => {
    const near = new Map(entries.map(({ target, isIntersecting }) => [places.get(target) ?? 0, isIntersecting]));
    const coming = [...near.keys()].filter((place) => near.get(place) && !built.has(place));
    const going = [...near.keys()].filter(
      (place) => !near.get(place) && built.has(place) && !elements[place].matches(IN_USE),
    );
    for (const place of going) {
      const [top, end] = [elements[place].rows[0], bodies[place].last].map((row) => row.getBoundingClientRect().top);
      if (end > top) heights.set(place, end - top);
      built.delete(place);
    }
    coming.forEach(bringNear);
    [...going, ...coming].forEach(draw);
    if (coming.length) onBuilt();
  };
  sight = new IntersectionObserver(see, { rootMargin: "100% 0px" });
  for (const element of elements) sight.observe(element);
  return elements.map((_, place) => draw(place));
}
