// Where each LED of a chain's props is drawn.

/** @import { Segment } from "../lib/types.js" */
/** @typedef {Pick<Segment, "name" | "first_led" | "leds" | "width" | "zigzag" | "reverse">} Prop */
/** @typedef {{columns: number, rows: number, cell: number}} Grid A cell is in CSS pixels. */

const LARGEST_CELL = 24;
const SMALLEST_CELL = 2;
/** Browsers refuse much larger canvases. */
const LONGEST_SIDE = 4096;
/** These two are as in the style sheet. */
const GAP = 8;
const NARROWEST_PROP = 48;

/** @param {Prop} prop @param {number} columns @param {number} cell @returns {Grid} */
function grid({ leds }, columns, cell) {
  const fitted = Math.max(1, Math.min(columns, leds, LONGEST_SIDE));
  return { columns: fitted, rows: Math.min(Math.ceil(leds / fitted), LONGEST_SIDE), cell };
}

/** @param {Prop} prop @param {number} columns @param {number} cell The largest. @param {number} height */
function matrix(prop, columns, cell, height) {
  const shape = grid(prop, columns, cell);
  return { ...shape, cell: Math.max(1, Math.min(cell, Math.floor(height / shape.rows))) };
}

/**
 * The largest LEDs, in the fewest rows, that put all the props side by side in a box. Too many for it go on beneath.
 * @param {Prop[]} props @param {number} width @param {number} height
 */
export function fit(props, width, height) {
  const lay = (/** @type {number} */ cell, /** @type {(prop: Prop) => number} */ columns) =>
    props.map((prop) => (prop.width ? matrix(prop, prop.width, cell, height) : grid(prop, columns(prop), cell)));
  const span = (/** @type {Grid[]} */ grids) =>
    grids.reduce((sum, { columns, cell }) => sum + Math.max(NARROWEST_PROP, columns * cell) + GAP, -GAP);
  for (let cell = LARGEST_CELL; cell >= SMALLEST_CELL; cell--) {
    for (let rows = 1; rows * cell <= height; rows++) {
      const grids = lay(cell, (prop) => Math.ceil(prop.leds / rows));
      if (span(grids) <= width) return grids;
    }
  }
  const leds = props.reduce((sum, prop) => sum + prop.leds, 0);
  const cell = Math.max(SMALLEST_CELL, Math.min(LARGEST_CELL / 3, Math.floor(Math.sqrt((width * height) / leds))));
  return lay(cell, () => Math.floor(width / cell));
}

/**
 * The LED in each cell, counted along the chain from 0, or -1. A strip is drawn as it is wired, and a matrix as it is seen.
 * @param {Prop} prop @param {Grid} grid
 */
export function ledsOfCells({ first_led: first, leds, width, zigzag, reverse }, { columns, rows }) {
  return Int32Array.from({ length: columns * rows }, (_, cell) => {
    if (cell >= leds) return -1;
    if (!width) return first - 1 + cell;
    let led = cell;
    if (zigzag && Math.floor(cell / zigzag) % 2) {
      const start = cell - (cell % zigzag);
      led = Math.min(start + zigzag, leds) - 1 - (cell - start);
    }
    return first - 1 + (reverse ? leds - 1 - led : led);
  });
}
