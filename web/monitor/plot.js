// Rates over the last two minutes. They are recorded from the moment that the page opens.

import { Component, fill, h, say } from "../lib/dom.js";
import { feed } from "../lib/feed.js";

/** @import { Status } from "../lib/types.js" */

const POINTS = 240;

/** @template T @param {T[]} list @param {(item: T) => number} value */
const sum = (list, value) => list.reduce((total, item) => total + value(item), 0);

/** @param {Status} status */
const totals = (status) => ({
  time: status.uptime_seconds,
  packets: sum(status.protocols, (each) => each.packets_received),
  drops: sum(status.protocols, (each) => each.kernel_drops + sum(Object.values(each.packets_dropped), Number)),
  frames: sum(status.chains, (chain) => chain.frames_shown),
  latency: sum(status.chains, (chain) => chain.latency_seconds_sum),
});

/** @type {Record<"packets" | "frames" | "drops" | "latency", number>[]} */
const history = [];
/** @type {ReturnType<typeof totals> | undefined} */
let last;

feed.addEventListener("status", () => {
  const [before, now] = [last, (last = feed.connected && feed.status ? totals(feed.status) : undefined)];
  if (!before || !now || now.time <= before.time) return;
  const rise = (/** @type {keyof typeof now} */ key) => Math.max(0, now[key] - before[key]);
  const [seconds, frames] = [rise("time"), rise("frames")];
  history.push({
    packets: rise("packets") / seconds,
    frames: frames / seconds,
    drops: rise("drops") / seconds,
    latency: frames && (rise("latency") / frames) * 1e6,
  });
  history.splice(0, history.length - POINTS);
});

export class TimePlot extends Component {
  /** @param {keyof (typeof history)[number]} series @param {string} label @param {string} unit @param {string} tone */
  constructor(series, label, unit, tone) {
    super();
    this.series = series;
    this.label = label;
    this.unit = unit;
    this.className = `card ${tone}`;
  }

  connectedCallback() {
    const [value, peak, canvas] = [
      h("strong"),
      h("small"),
      h("canvas", { role: "img", "aria-label": `${this.label} over the last two minutes` }),
    ];
    fill(this, h("small", {}, this.label), value, canvas, peak);
    this.follow(feed, "status", () => {
      const values = history.map((point) => point[this.series]);
      const [top, pen] = [Math.max(0, ...values), canvas.getContext("2d")];
      say(value, `${Math.round(values.at(-1) ?? 0).toLocaleString("en")} ${this.unit}`);
      say(peak, `Peak ${Math.round(top).toLocaleString("en")} in ${Math.ceil(values.length / 2)} s`);
      if (!pen || values.length < 2) return;
      const [width, height] = [
        (canvas.width = canvas.clientWidth * devicePixelRatio),
        (canvas.height = canvas.clientHeight * devicePixelRatio),
      ];
      pen.strokeStyle = pen.fillStyle = getComputedStyle(canvas).color;
      pen.lineWidth = 1.5 * devicePixelRatio;
      values.forEach((each, at) =>
        pen.lineTo((at / (values.length - 1)) * width, height * (0.97 - (0.9 * each) / (top || 1))),
      );
      pen.stroke();
      pen.lineTo(width, height);
      pen.lineTo(0, height);
      pen.globalAlpha = 0.15;
      pen.fill();
    });
  }
}

customElements.define("time-plot", TimePlot);
