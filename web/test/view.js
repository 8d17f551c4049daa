import { attempt, button } from "../lib/action.js";
import { Component, card, fill, h, labelled, refill, say, sayProse } from "../lib/dom.js";
import { feed } from "../lib/feed.js";
import { latest } from "../lib/latest.js";
import { question } from "../lib/question.js";
import { listed } from "../lib/words.js";
import { ownCures, showCures } from "../live/cures.js";
import { LedCanvas } from "../live/leds.js";
import { MasterControl } from "../live/master.js";
import { PRIMARIES, orderGuide, scope, swatch } from "./guide.js";

/** With no limit, full white is warned of from the first figure, and asked about from the second: a small supply's. */
const AMPS = { warned: 0.5, asked: 2 };

/** @param {string} colour As #rrggbb. */
const isNearWhite = (colour) => [1, 3, 5].every((at) => parseInt(colour.slice(at, at + 2), 16) >= 128);

export class TestView extends Component {
  #chain = h("select", { onchange: () => this.#update() });
  #prop = h("select");
  #propField = labelled("Prop", this.#prop);
  #picture = h("div", "stack");
  #fault = h("p", "note bad");
  #cures = h("div", "row");
  #ampsNote = h("p", "note warn");
  #colour = h("input", { type: "color", value: "#ffffff", "aria-label": "Any colour" });
  #sendTest = latest("test");
  /** The warning that the user has accepted, or is being asked about. */
  #accepted = { warning: "", answer: Promise.resolve("") };

  /** The chains that a test would light. */
  #chosen() {
    return feed.status?.chains.filter((chain) => !this.#chain.value || chain.name === this.#chain.value) ?? [];
  }

  /** @returns {import("./guide.js").Target | undefined} */
  #target() {
    const [chain, another] = this.#chosen();
    if (!chain || another) return undefined;
    const index = this.#prop.selectedIndex - 1;
    return { chain: chain.name, prop: chain.segments[index] && { name: chain.segments[index].name, index } };
  }

  #fullWhite() {
    const unlimited = this.#chosen().filter((chain) => chain.max_amps === null && chain.supply === null);
    const amps = unlimited.reduce((sum, chain) => sum + chain.full_amps, 0);
    const names = listed(unlimited.map((chain) => chain.name));
    const have = unlimited.length > 1 ? "have" : "has";
    const warning = `Full white can draw ${amps.toFixed(amps < 100 ? 1 : 0)} A on ${names}, which ${have} no limit. Set one under Patch if the supply or the wiring cannot give that.`;
    return { amps, warning };
  }

  async #mayGoWhite() {
    const { amps, warning } = this.#fullWhite();
    if (amps < AMPS.asked) return true;
    if (this.#accepted.warning !== warning)
      this.#accepted = { warning, answer: question("Full white?", [h("p", {}, warning)], ["Light it all"]) };
    const agreed = Boolean(await this.#accepted.answer);
    if (!agreed) this.#accepted.warning = "";
    return agreed;
  }

  /** @param {string} pattern @param {{colour?: string, pixel?: number}} [more] */
  async #start(pattern, more) {
    const target = this.#target();
    const test = { pattern, colour: this.#colour.value, ...(target && scope(target)), ...more };
    const floods = pattern === "solid" && isNearWhite(test.colour);
    if (!floods || (await this.#mayGoWhite())) await this.#sendTest(test);
  }

  connectedCallback() {
    const choice = h("div", "fields", labelled("Chain", this.#chain), this.#propField);
    const guide = card(
      "Colour order",
      orderGuide(() => this.#target()),
    );
    fill(
      this,
      h("div", "desk", h("div", "title", h("h1", { tabindex: -1 }, "Test")), new MasterControl()),
      h("div", "card stack", choice, this.#fault, this.#cures, this.#picture),
      h("div", "columns", this.#patterns(), h("div", "stack fills", this.#onePixel(), guide)),
    );
    this.follow(feed, "status", () => this.#update());
  }

  #update() {
    const status = feed.status;
    if (!status) return;
    const kept = this.#chain.value;
    const options = status.chains.map(({ name, fault }) => [name, fault ? `${name} (in fault)` : name]);
    refill(this.#chain, options, () =>
      [["", "All chains"], ...options].map(([value, title]) => h("option", { value, selected: value === kept }, title)),
    );
    const chosen = this.#chosen();
    const props =
      chosen.length === 1 && chosen[0].segments.length > 1 ? chosen[0].segments.map(({ name }) => name) : [];
    refill(this.#prop, [chosen[0]?.name, props], () => ["All props", ...props].map((title) => h("option", {}, title)));
    this.#propField.hidden = props.length === 0;
    const drawn = chosen[0]?.name;
    refill(this.#picture, [drawn, chosen.length], () => [
      drawn !== undefined && new LedCanvas(drawn),
      chosen.length > 1 && h("small", {}, `This is ${drawn}. Live shows all ${chosen.length}.`),
    ]);
    const failed = chosen.filter((chain) => chain.fault);
    const names = listed(failed.map((chain) => chain.name));
    const { problem, cure } = failed[0]?.fault ?? {};
    const which =
      failed.length > 1
        ? `${names} are in fault, and show no test. For ${failed[0].name},`
        : `${names} is in fault, and shows no test:`;
    sayProse(this.#fault, failed.length ? `${which} ${problem}: ${cure}.` : "");
    showCures(this.#cures, failed.length ? ownCures(failed[0], status).filter((each) => each.href) : []);
    const { amps, warning } = this.#fullWhite();
    say(this.#ampsNote, amps >= AMPS.warned ? warning : "");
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
        "swatches colours",
        colours,
        swatch("White", "#fff", () => solid("#ffffff")),
        swatch("W only", "#ffe9c4", () => solid(PRIMARIES.w[1])),
        h("label", "row", this.#colour, "Any"),
      ),
      h(
        "div",
        "swatches colours",
        ["Chase", "Rainbow", "Identify"].map((pattern) => button(pattern, () => this.#start(pattern.toLowerCase()))),
      ),
      this.#ampsNote,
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
}

customElements.define("test-view", TestView);
