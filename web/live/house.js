// The house: each LED where xLights' map puts it, in the colour that it was last sent.

import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { feed, watch } from "../lib/feed.js";
import { colourReader } from "./leds.js";
import { Sighted } from "./sighted.js";

/** @import { Status } from "../lib/types.js" */
/** @typedef {{segments: {chain: string, segment: string, leds: ([number, number] | null)[]}[]}} House */
/** @typedef {{chain: string, led: number, x: number, y: number}} Spot An LED, counted along its chain from 0. */

/** These are in CSS pixels. */
const TALLEST = 380;
const MARGIN = 8;
const DOT = { smallest: 2, largest: 8 };
/** Dark LEDs are drawn in this grey, so that the house shows when it is off. */
const UNLIT = 48;

/** @param {House} house @param {Status["chains"]} chains @returns {Spot[]} */
function spotsOf(house, chains) {
  // Two segments of a chain may share a name, so each is taken once.
  const untaken = new Map(chains.map((chain) => [chain.name, [...chain.segments]]));
  return house.segments.flatMap(({ chain, segment, leds }) => {
    const segments = untaken.get(chain) ?? [];
    const place = segments.findIndex(({ name }) => name === segment);
    if (place < 0) return [];
    const [{ first_led: first }] = segments.splice(place, 1);
    return leds.flatMap((at, index) => (at ? { chain, led: first - 1 + index, x: at[0], y: at[1] } : []));
  });
}

/** @param {Spot[]} spots @param {"x" | "y"} axis */
function extent(spots, axis) {
  const least = spots.reduce((least, spot) => Math.min(least, spot[axis]), Infinity);
  return { least, span: spots.reduce((most, spot) => Math.max(most, spot[axis]), least) - least };
}

/** The usual distance from one LED to the next. @param {Spot[]} spots */
function pitch(spots) {
  const gaps = Float32Array.from(spots.slice(1), ({ x, y }, at) => Math.hypot(x - spots[at].x, y - spots[at].y));
  return gaps.sort()[gaps.length >> 1] ?? Infinity;
}

/** The pixels of a round dot, as steps from its centre. @param {number} size @param {number} width Of the image. */
function dot(size, width) {
  const [middle, half] = [(size - 1) / 2, size >> 1];
  return Array.from({ length: size * size }, (_, at) => ({ x: at % size, y: Math.floor(at / size) }))
    .filter(({ x, y }) => Math.hypot(x - middle, y - middle) <= size / 2)
    .map(({ x, y }) => (y - half) * width + x - half);
}

/** The LEDs fitted to a width, without the empty picture around them. */
class Drawing {
  /** For each chain, its LEDs and their pixels in the image. @type {Map<string, {led: number, pixel: number}[]>} */
  chains = new Map();
  #image;
  #dot;

  /** @param {Spot[]} spots @param {number} room */
  constructor(spots, room) {
    const [across, down] = [extent(spots, "x"), extent(spots, "y")];
    const fitting = Math.min((room - 2 * MARGIN) / across.span, (TALLEST - 2 * MARGIN) / down.span);
    const scale = Number.isFinite(fitting) ? fitting : 1;
    const place = (/** @type {number} */ distance) => MARGIN + Math.round(distance * scale);
    const [width, height] = [place(across.span) + MARGIN, place(down.span) + MARGIN];
    this.#image = new ImageData(width, height);
    this.#dot = dot(Math.round(Math.max(DOT.smallest, Math.min(DOT.largest, 0.9 * scale * pitch(spots)))), width);
    this.canvas = h("canvas", { role: "img", "aria-label": "The house", width, height });
    for (const { chain, led, x, y } of spots) {
      if (!this.chains.has(chain)) this.chains.set(chain, []);
      this.chains.get(chain)?.push({ led, pixel: place(y - down.least) * width + place(x - across.least) });
    }
  }

  paint() {
    const pixels = new Uint32Array(this.#image.data.buffer);
    const colour = Uint8ClampedArray.of(0, 0, 0, 255);
    const word = new Uint32Array(colour.buffer);
    for (const [chain, leds] of this.chains) {
      const picture = feed.pictures.get(chain);
      const read = picture && colourReader(picture);
      for (const { led, pixel } of leds) {
        if (read && led < picture.count) read(led, colour, 0);
        else colour.fill(0, 0, 3);
        const lift = UNLIT * (1 - Math.max(colour[0], colour[1], colour[2]) / 255);
        for (let each = 0; each < 3; each++) colour[each] += lift;
        for (const step of this.#dot) pixels[pixel + step] = word[0];
      }
    }
    this.canvas.getContext("2d")?.putImageData(this.#image, 0, 0);
  }
}

export class HousePicture extends Sighted {
  #width = 0;
  /** What the status said when the house was fetched. */
  #fetchedAt = "";
  /** @type {House | null} */
  #house = null;
  /** The patch in which the spots were found. */
  #spottedIn = "";
  /** @type {Spot[]} */
  #spots = [];
  /** @type {Drawing | undefined} */
  #drawing;
  /** @type {{chain: string}[]} */
  #watchers = [];
  #waiting = false;

  connectedCallback() {
    this.hidden = true;
    this.observe(
      (width) => this.#resize(width),
      () => this.#watch(),
    );
    this.follow(feed, "status", () => this.#fetch());
    this.follow(feed, "picture", () => this.#schedule());
  }

  async #fetch() {
    const status = feed.connected ? feed.status : undefined;
    const now = status ? String(status.house_serial) : "";
    if (now === this.#fetchedAt) return this.#spot();
    this.#fetchedAt = now;
    if (!status) return;
    /** @type {House | null | undefined} */
    const house = await get("house").catch(() => undefined);
    if (now !== this.#fetchedAt) return;
    if (house === undefined) {
      this.#fetchedAt = "";
      return;
    }
    this.#house = house;
    this.#spottedIn = "";
    this.#spot();
  }

  #spot() {
    const status = feed.status;
    if (!status || status.patch_tag === this.#spottedIn) return;
    this.#spottedIn = status.patch_tag;
    this.#spots = this.#house ? spotsOf(this.#house, status.chains) : [];
    this.hidden = this.#spots.length === 0;
    this.#lay();
  }

  /** @param {number} width */
  #resize(width) {
    // Its own height changes with the layout, which an observer must not cause.
    if (width !== this.#width) requestAnimationFrame(() => this.#lay());
    this.#width = width;
  }

  #lay() {
    const fits = this.#spots.length > 0 && this.#width > 2 * MARGIN;
    this.#drawing = fits ? new Drawing(this.#spots, this.#width) : undefined;
    fill(this, this.#drawing?.canvas);
    this.#watch();
  }

  #watch() {
    for (const watcher of this.#watchers) watch(watcher);
    this.#watchers = this.inView ? [...(this.#drawing?.chains.keys() ?? [])].map((chain) => ({ chain })) : [];
    for (const watcher of this.#watchers) watch(watcher, watcher.chain);
    this.#schedule();
  }

  #schedule() {
    if (this.#waiting || !this.inView) return;
    this.#waiting = true;
    requestAnimationFrame(() => {
      this.#waiting = false;
      this.#drawing?.paint();
    });
  }
}

customElements.define("house-picture", HousePicture);
