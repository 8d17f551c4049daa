// Draws a chain's props as LEDs, from the values that were sent to its chips, for as long as it is in view.
// A canvas has one pixel for each LED. The style sheet enlarges and rounds them, which costs the script nothing.

import { fill, h, say } from "../lib/dom.js";
import { feed, ledBytes, readLed, watch } from "../lib/feed.js";
import { findNamed } from "../lib/named.js";
import { fit, ledsOfCells } from "./layout.js";
import { Sighted } from "./sighted.js";
import { verdict } from "./state.js";

/** @import { Picture } from "../lib/feed.js" */
/** @import { Grid, Prop } from "./layout.js" */

/**
 * Gives a function that writes an LED's red, green and blue, as a screen shows them, at a place in an image.
 * @param {Picture} picture @returns {(led: number, out: Uint8ClampedArray, to: number) => void}
 */
export function colourReader(picture) {
  const { bits, whites, dimming, data } = picture;
  const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const stride = ledBytes(picture);
  const step = bits > 8 ? 2 : 1;
  const full = 255 / (2 ** bits - 1);
  const level = (/** @type {number} */ at) => (step === 2 ? bytes[at] | (bytes[at + 1] << 8) : bytes[at]);
  return (led, out, to) => {
    let from = led * stride;
    const scale = dimming ? (full * bytes[from++]) / 31 : full;
    let white = 0;
    for (let each = 0; each < whites; each++) white = Math.max(white, level(from + (3 + each) * step));
    out[to] = (level(from) + white) * scale;
    out[to + 1] = (level(from + step) + white) * scale;
    out[to + 2] = (level(from + 2 * step) + white) * scale;
  };
}

class PropDrawing {
  #canvas;
  #image;
  #leds;
  #caption = h("figcaption");

  /** @param {Prop} prop @param {Grid} grid @param {boolean} named @param {(led: number) => void} point */
  constructor(prop, grid, named, point) {
    const { columns, rows, cell } = grid;
    this.#leds = ledsOfCells(prop, grid);
    this.#image = new ImageData(columns, rows);
    this.#leds.forEach((led, cell) => (this.#image.data[4 * cell + 3] = led < 0 ? 0 : 255));
    this.#canvas = h("canvas", { role: "img", "aria-label": `The LEDs of ${prop.name}`, width: columns, height: rows });
    this.#canvas.addEventListener("click", ({ offsetX, offsetY }) => {
      const size = this.#canvas.clientWidth / columns;
      point(this.#leds[Math.floor(offsetY / size) * columns + Math.floor(offsetX / size)] ?? -1);
    });
    this.#canvas.getContext("2d")?.putImageData(this.#image, 0, 0);
    const style = { "--columns": columns, "--rows": rows, "--cell": `${cell}px` };
    const look = cell >= 6 ? "round" : cell >= 3 ? "square" : "";
    this.element = h("figure", style, h("div", `leds ${look}`, this.#canvas), named && this.#caption);
  }

  /** @param {string} text @param {string} tone */
  label(text, tone) {
    if (this.#caption.title === text) return;
    this.#caption.textContent = this.#caption.title = text;
    this.#caption.className = tone;
  }

  /** @param {Picture} picture */
  paint(picture) {
    const [out, leds, read] = [this.#image.data, this.#leds, colourReader(picture)];
    for (let cell = 0; cell < leds.length; cell++) {
      if (leds[cell] >= 0 && leds[cell] < picture.count) read(leds[cell], out, 4 * cell);
    }
    this.#canvas.getContext("2d")?.putImageData(this.#image, 0, 0);
  }
}

/** Its height comes from the style property `--tallest`, in pixels. */
export class LedCanvas extends Sighted {
  #props = h("div", "props");
  #reading = h("small");
  #box = { width: 0, height: 0 };
  /** What the drawings were laid out for. */
  #laidFor = "";
  /** @type {PropDrawing[]} */
  #drawings = [];
  /** @type {Picture | undefined} */
  #painted;
  #waiting = false;
  #pointed = -1;
  #leds = 0;

  /** @param {string} chain */
  constructor(chain) {
    super();
    this.chain = chain;
  }

  connectedCallback() {
    fill(this, this.#props, this.#reading);
    this.observe(
      (width) => this.#resize(width),
      () => this.#watch(),
    );
    this.follow(feed, "status", () => this.#lay());
    this.follow(feed, "picture", () => this.#schedule());
  }

  #watch() {
    watch(this, this.inView ? this.chain : undefined);
    this.#schedule();
  }

  /** @param {number} width */
  #resize(width) {
    this.#box = { width, height: Number(getComputedStyle(this).getPropertyValue("--tallest")) };
    // Its own height changes with the layout, which an observer must not cause.
    requestAnimationFrame(() => this.#lay());
  }

  #lay() {
    const chain = feed.status && findNamed(feed.status.chains, this.chain);
    const { width, height } = this.#box;
    if (!chain || width <= 0) return;
    const props = chain.segments;
    const shapes = props.map((prop) => [prop.name, prop.first_led, prop.leds, prop.width, prop.zigzag, prop.reverse]);
    const key = JSON.stringify([width, height, shapes]);
    this.#leds = chain.leds;
    if (key !== this.#laidFor) {
      const named = props.length > 1 || props[0].name !== chain.name;
      const point = (/** @type {number} */ led) => this.#point(led);
      this.#drawings = fit(props, width, height).map((grid, at) => new PropDrawing(props[at], grid, named, point));
      fill(
        this.#props,
        this.#drawings.map((drawing) => drawing.element),
      );
      this.#laidFor = key;
      this.#painted = undefined;
      this.#schedule();
    }
    const verdicts = props.map(verdict);
    const differ = verdicts.some(({ label }) => label !== verdicts[0].label);
    verdicts.forEach(({ label, tone }, at) =>
      this.#drawings[at].label(differ ? `${props[at].name}: ${label}` : props[at].name, differ ? tone : ""),
    );
  }

  /** @param {number} led */
  #point(led) {
    this.#pointed = led === this.#pointed ? -1 : led;
    if (this.#painted) say(this.#reading, this.#describe(this.#painted));
  }

  #schedule() {
    if (this.#waiting || !this.inView || feed.pictures.get(this.chain) === this.#painted) return;
    this.#waiting = true;
    requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    this.#waiting = false;
    const picture = (this.#painted = feed.pictures.get(this.chain));
    if (!picture) return;
    for (const drawing of this.#drawings) drawing.paint(picture);
    say(this.#reading, this.#describe(picture));
  }

  /** @param {Picture} picture */
  #describe(picture) {
    if (this.#pointed < 0 || this.#pointed >= picture.count)
      return this.#leds > picture.count ? `The first ${picture.count} LEDs` : "";
    const { levels, dimming } = readLed(picture, this.#pointed);
    const values = levels.map((level, at) => `${"RGBWC"[at]} ${level}`);
    return `LED ${this.#pointed + 1}: ${values.join(" · ")}${picture.dimming ? ` · dimming ${dimming}/31` : ""}`;
  }
}

customElements.define("led-canvas", LedCanvas);
