// Draws a chain as LEDs, from the values that were sent to its chips.

import { Component, fill, h, say } from "../lib/dom.js";
import { feed, readLed } from "../lib/feed.js";

/** @typedef {{columns: number, snake: boolean}} Shape With no columns, a strip that wraps. */

const LARGEST_CELL = 26;
const TALLEST = 320;

export class LedCanvas extends Component {
  #canvas = h("canvas", { role: "img" });
  #reading = h("small");
  #sizes = new ResizeObserver(() => this.#schedule());
  #waiting = false;
  #grid = { columns: 1, cell: 1 };
  #pointed = -1;
  /** @type {Shape} */
  #shape = { columns: 0, snake: false };

  /** @param {string} chain */
  constructor(chain) {
    super();
    this.chain = chain;
    this.#canvas.ariaLabel = `The LEDs of ${chain}`;
    this.#canvas.addEventListener("pointerdown", ({ offsetX, offsetY }) => {
      const index = this.#index(Math.floor(offsetX / this.#grid.cell), Math.floor(offsetY / this.#grid.cell));
      this.#pointed = index === this.#pointed ? -1 : index;
      this.#schedule();
    });
  }

  /** @param {Shape} shape */
  reshape(shape) {
    this.#shape = shape;
    this.#schedule();
  }

  connectedCallback() {
    fill(this, this.#canvas, this.#reading);
    this.#sizes.observe(this);
    this.follow(feed, "picture", () => this.#schedule());
  }

  disconnectedCallback() {
    super.disconnectedCallback();
    this.#sizes.disconnect();
  }

  #schedule() {
    if (!this.#waiting) requestAnimationFrame(() => this.#draw());
    this.#waiting = true;
  }

  /** @param {number} column @param {number} row */
  #index(column, row) {
    const { columns } = this.#grid;
    return row * columns + (this.#shape.columns && this.#shape.snake && row % 2 ? columns - 1 - column : column);
  }

  /** @param {number} count @param {number} width */
  #fit(count, width) {
    const given = Math.min(this.#shape.columns, count);
    if (given)
      return {
        columns: given,
        cell: Math.max(1, Math.min(LARGEST_CELL, width / given, (2 * TALLEST) / Math.ceil(count / given))),
      };
    const cell = Math.max(2, Math.min(LARGEST_CELL - 4, Math.sqrt((width * TALLEST) / count) * 0.5));
    // Rows of ten are easy to count along.
    const columns = Math.min(count, Math.max(10, Math.round(width / cell / 10) * 10));
    return { columns, cell: Math.min(LARGEST_CELL, width / columns) };
  }

  #draw() {
    this.#waiting = false;
    const [picture, pen, width] = [feed.pictures.get(this.chain), this.#canvas.getContext("2d"), this.clientWidth - 16];
    if (!picture?.count || !pen || width <= 0) return;
    const { columns, cell } = (this.#grid = this.#fit(picture.count, width));
    const rows = Math.min(Math.ceil(picture.count / columns), 4096);
    this.#canvas.style.width = `${columns * cell}px`;
    this.#canvas.width = Math.round(columns * cell * devicePixelRatio);
    this.#canvas.height = Math.round(rows * cell * devicePixelRatio);
    pen.scale(cell * devicePixelRatio, cell * devicePixelRatio);
    const dot = (
      /** @type {number} */ x,
      /** @type {number} */ y,
      /** @type {number} */ radius,
      /** @type {string} */ colour,
    ) => {
      pen.fillStyle = colour;
      if (cell < 6) return pen.fillRect(x + 0.1, y + 0.1, 0.8, 0.8);
      pen.beginPath();
      pen.arc(x + 0.5, y + 0.5, radius, 0, 2 * Math.PI);
      pen.fill();
    };
    for (let place = 0; place < rows * columns; place++) {
      const [x, y] = [place % columns, Math.floor(place / columns)];
      const index = this.#index(x, y);
      if (index >= picture.count) continue;
      const { levels, dimming } = readLed(picture, index);
      const scale = (255 / (2 ** picture.bits - 1)) * (dimming / 31);
      const rgb = levels
        .slice(0, 3)
        .map((level) => Math.min(255, Math.round((level + Math.max(0, ...levels.slice(3))) * scale)));
      const bright = Math.max(...rgb) > 60;
      if (cell >= 6)
        dot(
          x,
          y,
          bright ? 0.48 : 0.39,
          index === this.#pointed ? "#fff" : bright ? `rgb(${rgb.join(" ")} / 28%)` : "#2c3342",
        );
      dot(x, y, 0.34, cell < 6 && Math.max(...rgb) === 0 ? "#1a1f29" : `rgb(${rgb.join(" ")})`);
    }
    say(this.#reading, this.#describe(picture));
  }

  /** @param {import("../lib/feed.js").Picture} picture */
  #describe(picture) {
    if (this.#pointed < 0 || this.#pointed >= picture.count) {
      const leds = feed.status?.chains.find((chain) => chain.name === this.chain)?.leds ?? 0;
      return leds > picture.count ? `The first ${picture.count} LEDs` : "";
    }
    const { levels, dimming } = readLed(picture, this.#pointed);
    const values = levels.map((level, at) => `${"RGBWC"[at]} ${level}`);
    return `LED ${this.#pointed + 1}: ${values.join(" · ")}${picture.dimming ? ` · dimming ${dimming}/31` : ""}`;
  }
}

customElements.define("led-canvas", LedCanvas);
