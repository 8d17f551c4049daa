import { attempt, button } from "../lib/action.js";
import { Component, card, fill, h, heading, labelled, refill, say } from "../lib/dom.js";
import { feed } from "../lib/feed.js";
import { change } from "../lib/session.js";
import { LedCanvas } from "../live/leds.js";
import { PRIMARIES, orderGuide, swatch } from "./guide.js";

/** Sends only the newest value while a request is under way, so that a slider cannot flood the node. @param {string} route */
function latest(route) {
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

export class TestView extends Component {
  #chain = h("select");
  #colour = h("input", { type: "color", value: "#ffffff", "aria-label": "Any colour" });
  #sendTest = latest("test");

  /** @param {string} pattern @param {object} [more] */
  #start(pattern, more) {
    return this.#sendTest({
      pattern,
      colour: this.#colour.value,
      chains: this.#chain.value ? [this.#chain.value] : [],
      ...more,
    });
  }

  connectedCallback() {
    const picture = h("div", "stack");
    const names = () => feed.status?.chains.map((chain) => chain.name) ?? [];
    const chosen = () => this.#chain.value || (names().length === 1 ? names()[0] : undefined);
    const draw = () =>
      refill(picture, chosen() ?? names()[0] ?? "", () => names().length > 0 && new LedCanvas(chosen() ?? names()[0]));
    this.#chain.addEventListener("change", draw);
    fill(
      this,
      heading("Test"),
      h("div", "card stack", labelled("Chain", this.#chain), picture),
      h("div", "columns", this.#patterns(), this.#onePixel(), card("Colour order", orderGuide(chosen)), this.#master()),
    );
    this.follow(feed, "status", () => {
      refill(this.#chain, names(), () => [
        h("option", { value: "" }, "All chains"),
        ...names().map((name) => h("option", { value: name }, name)),
      ]);
      draw();
    });
  }

  #patterns() {
    const solid = (/** @type {string} */ colour) => this.#start("solid", { colour });
    const colours = ["r", "g", "b"].map((letter) =>
      swatch(PRIMARIES[letter][0], PRIMARIES[letter][2], () => solid(PRIMARIES[letter][1])),
    );
    this.#colour.addEventListener("input", () => attempt(() => this.#start("solid")));
    return card(
      "Colours and patterns",
      h(
        "div",
        "swatches",
        colours,
        swatch("White", "#fff", () => solid("#ffffff")),
        swatch("W only", "#ffe9c4", () => solid(PRIMARIES.w[1])),
        h("label", "row", this.#colour, "Any"),
      ),
      h(
        "div",
        "swatches",
        ["Chase", "Rainbow", "Identify"].map((pattern) => button(pattern, () => this.#start(pattern.toLowerCase()))),
      ),
      h("small", {}, "A test outranks live data, and ends by itself after two minutes."),
    );
  }

  #onePixel() {
    const number = h("input", {
      type: "number",
      min: 1,
      value: 1,
      "aria-label": "Pixel number",
      onchange: () => attempt(() => light(0)),
    });
    const light = (/** @type {number} */ step) => {
      number.valueAsNumber = Math.max(1, Math.round(number.valueAsNumber || 1) + step);
      return this.#start("pixel", { pixel: number.valueAsNumber });
    };
    return card(
      "One pixel",
      h("p", "dim", "Step along the chain to count it, or to find a dead LED."),
      h(
        "div",
        "row stepper",
        button("−", () => light(-1), { "aria-label": "Previous pixel" }),
        number,
        button("+", () => light(1), { "aria-label": "Next pixel" }),
        button("Light it", () => light(0)),
      ),
    );
  }

  #master() {
    const send = latest("master");
    let touched = -Infinity;
    const set = (/** @type {boolean} */ dark) => {
      touched = performance.now();
      blackout.ariaPressed = String(dark);
      say(value, `${slider.value}%`);
      return send({ brightness: slider.valueAsNumber, blackout: dark });
    };
    const value = h("strong");
    const slider = h("input", {
      type: "range",
      class: "grow",
      value: 100,
      "aria-label": "Master brightness",
      oninput: () => attempt(() => set(blackout.ariaPressed === "true")),
    });
    const blackout = button("Blackout", () => set(blackout.ariaPressed !== "true"), "danger");
    this.follow(feed, "status", () => {
      // A status that was already on its way must not pull the slider back.
      if (!feed.status || performance.now() - touched < 1000) return;
      slider.valueAsNumber = feed.status.master.brightness;
      blackout.ariaPressed = String(feed.status.master.blackout);
      say(value, `${slider.value}%`);
    });
    return card(
      "Master",
      h("div", "row", slider, value, blackout),
      h("small", {}, "Scales every chain, live data too, until you restore it."),
    );
  }
}

customElements.define("test-view", TestView);
