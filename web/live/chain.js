// One chain: its LEDs and its state, and when it is open or in trouble, why and the cures.

import { button } from "../lib/action.js";
import { Component, fill, h, icon, say, sayProse } from "../lib/dom.js";
import { feed } from "../lib/feed.js";
import { findNamed } from "../lib/named.js";
import { counted, describeAmps } from "../lib/words.js";
import { nodeCures, ownCures, showCures } from "./cures.js";
import { LedCanvas } from "./leds.js";
import { verdict } from "./state.js";

/** @param {Element} element @param {string} classes */
function dress(element, classes) {
  if (element.className !== classes) element.className = classes;
}

export class ChainCard extends Component {
  #pill = h("span");
  #amps = h("small");
  #why = h("p");
  #cures = h("div", "row");
  #facts = h("small");
  #inView = true;
  #sight = new IntersectionObserver((entries) => {
    this.#inView = entries[entries.length - 1].isIntersecting;
    this.#update();
  });

  /** @param {string} name @param {boolean} open */
  constructor(name, open) {
    super();
    this.name = name;
    this.open = open;
  }

  connectedCallback() {
    const toggle = button([icon("M9 6l6 6-6 6"), h("span", {}, this.name)], () => show(!this.open), {
      title: this.name,
    });
    const show = (/** @type {boolean} */ open) => {
      this.open = open;
      toggle.ariaExpanded = String(open);
      this.classList.toggle("open", open);
      this.#update();
    };
    this.classList.add("card");
    const head = h("header", {}, h("h2", {}, toggle), this.#amps, this.#pill);
    fill(this, head, new LedCanvas(this.name), this.#why, this.#cures, this.#facts);
    show(this.open);
    this.#sight.observe(this);
    this.follow(feed, "status", () => this.#update());
  }

  disconnectedCallback() {
    super.disconnectedCallback();
    this.#sight.disconnect();
  }

  #update() {
    const status = feed.status;
    const chain = status && findNamed(status.chains, this.name);
    if (!status || !chain) return;
    const state = verdict(chain);
    const { label, tone } = chain.power_limit && state.tone === "good" ? { label: "Limited", tone: "warn" } : state;
    const cures = ownCures(chain, status);
    const isWell = tone === "good" && !chain.explanation.startsWith("Dark");
    const explained = this.open || cures.length > 0 || chain.problems.length > 0;
    dress(this.#pill, `pill ${tone}`);
    say(this.#pill, label);
    dress(this.#why, isWell ? "why dim" : `why note ${tone === "good" ? "warn" : tone}`);
    sayProse(this.#why, explained ? chain.explanation : "");
    showCures(this.#cures, this.open ? [...nodeCures(chain, status), ...cures] : cures);
    // Figures change with every status, and each change costs a layout.
    if (!this.#inView) return;
    const rates = `${Math.round(chain.frames_in_per_second)} fps in, ${Math.round(chain.frames_out_per_second)} out`;
    say(this.#amps, describeAmps(chain));
    say(this.#facts, this.open ? [counted(chain.leds, "LED"), chain.chip, chain.output, rates].join(" · ") : "");
  }
}

customElements.define("chain-card", ChainCard);
