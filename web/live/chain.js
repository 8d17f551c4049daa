// One chain: its LEDs, its state, and why it is dark.

import { Component, fill, h, labelled, refill, say } from "../lib/dom.js";
import { feed } from "../lib/feed.js";
import { recall, remember } from "../lib/memory.js";
import { counted, describeAmps } from "../lib/words.js";
import { LedCanvas } from "./leds.js";
import { remedyButtons, verdict } from "./state.js";

export class ChainCard extends Component {
  /** @param {string} name */
  constructor(name) {
    super();
    this.name = name;
  }

  connectedCallback() {
    const leds = new LedCanvas(this.name);
    const [pill, what, why, cure, figures] = [h("span"), h("small"), h("p"), h("div", "row"), h("dl", "figures")];
    const props = h("div", "row");
    const about = h(
      "div",
      "about stack",
      h("div", {}, h("div", "row", h("h2", "grow", this.name), pill), what),
      props,
      why,
      cure,
      figures,
    );
    this.className = "card chain";
    fill(this, about, h("div", "picture stack", leds, this.#shapeControls(leds)));
    this.follow(feed, "status", () => {
      const chain = feed.status?.chains.find((each) => each.name === this.name);
      if (!chain) return;
      const { label, tone } = verdict(chain);
      pill.className = `pill ${tone}`;
      why.className =
        tone === "good" && !chain.explanation.startsWith("Dark") ? "dim" : `note ${tone === "good" ? "warn" : tone}`;
      say(pill, label);
      say(what, `${counted(chain.leds, "LED")} · ${chain.chip} · ${chain.output}`);
      say(why, chain.explanation);
      const values = [
        ["In", `${Math.round(chain.frames_in_per_second)} fps`],
        ["Out", `${Math.round(chain.frames_out_per_second)} fps`],
        ["Current", describeAmps(chain)],
      ];
      refill(figures, values, () => values.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))));
      refill(
        cure,
        chain.problems.map((problem) => problem.remedies),
        () => remedyButtons(chain.problems),
      );
      const each =
        chain.segments.length > 1 ? chain.segments.map((segment) => ({ name: segment.name, ...verdict(segment) })) : [];
      refill(props, each, () => each.map((prop) => h("span", `pill ${prop.tone}`, `${prop.name}: ${prop.label}`)));
    });
  }

  /** @param {LedCanvas} leds */
  #shapeControls(leds) {
    const key = `shape.${this.name}`;
    const kept = recall(key) ?? { columns: 0, snake: true };
    const columns = h("input", { type: "number", min: 1, value: kept.columns || "", placeholder: "Strip" });
    const snake = h("input", { type: "checkbox", checked: kept.snake });
    const summary = h("summary");
    const apply = () => {
      const shape = { columns: Math.max(0, Math.floor(Number(columns.value))), snake: snake.checked };
      say(summary, shape.columns ? `Drawn as a matrix ${shape.columns} wide` : "Drawn as a strip");
      leds.reshape(shape);
      return shape;
    };
    apply();
    const controls = h("div", "row", labelled("Matrix width", columns), h("label", "check", snake, "Rows zigzag"));
    return h("details", { class: "shape", oninput: () => remember(key, apply()) }, summary, controls);
  }
}

customElements.define("chain-card", ChainCard);
