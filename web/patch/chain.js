// The form for one chain.

import { button } from "../lib/action.js";
import { Component, fill, h, refill, say } from "../lib/dom.js";
import { PROTOCOLS, counted, describeExtent, universeName } from "../lib/words.js";
import { freeName, freeOutput, nextFree, outputsFor } from "./addresses.js";
import { draft } from "./draft.js";
import { isWithin } from "./editor.js";
import { field, fields, fold, keysOf, problemSlot, unfolded } from "./form.js";

/** @import { Protocol, Settings } from "../lib/types.js" */

const BASICS = ["name", "chip", "output", "pixels"];
const PROTOCOL_KEYS = /** @type {Protocol[]} */ (Object.keys(PROTOCOLS));

/** Settings that are in none of these go under "Other". @type {Record<string, string[]>} */
const GROUPS = {
  Wiring: ["nulls", "end_nulls", "group", "zigzag", "reverse", "map"],
  Colour: [
    "format",
    "order",
    "brightness",
    "gamma",
    "balance",
    "white",
    "white_kelvin",
    "dither",
    "interpolate",
    "extra_depth",
  ],
  "Segments and sequences": ["show_channel", "segment"],
  "Loss and dimmer": ["on_loss", "fade_time", "loss_colour", "loss_playlist", "dimmer"],
  Power: ["max_amps", "supply", "colour_ma", "sleep_after"],
  "Chip options": ["clock_hz", "gain", "gain_ma", "gain_position", "gain_padding"],
};

/** Opens one chain's form and closes the others. @param {number} index */
export function unfoldOnly(index) {
  unfolded.clear();
  unfolded.add(`chain[${index}]`);
}

export class ChainForm extends Component {
  /** @param {Settings[]} chains @param {number} index */
  constructor(chains, index) {
    super();
    this.chains = chains;
    this.index = index;
    this.place = { kind: "Chain", target: chains[index], path: `chain[${index}]` };
    this.pins = h("small");
    this.outcome = h("div", "stack");
  }

  connectedCallback() {
    const { target, path } = this.place;
    const [title, brief, flag] = [h("h2"), h("small"), h("span", "pill bad", "Problem")];
    fill(
      this,
      fold(path, [title, flag, brief], () => this.#form(), "card"),
    );
    this.follow(draft, "change", () => {
      const preview = draft.preview.chains.find((chain) => chain.name === target.name);
      const starts = PROTOCOL_KEYS.filter((key) => target[key]).map((key) =>
        universeName(key, target[key].universe ?? null),
      );
      say(title, target.name ?? "Unnamed");
      say(
        brief,
        [
          `${target.segment ? counted(target.segment.length, "segment") : (target.pixels ?? "?")} × ${target.chip}`,
          target.output,
          ...starts,
        ].join(" · "),
      );
      say(
        this.pins,
        draft.catalogue.outputs.find((output) => output.name === target.output)?.pins ?? "This board does not have it.",
      );
      flag.hidden = !preview?.fault && !draft.preview.problems.some((problem) => isWithin(problem.path, path));
      refill(
        this.outcome,
        preview ?? null,
        () =>
          preview && [
            h(
              "div",
              "note",
              h(
                "strong",
                {},
                counted(preview.channels, "channel"),
                preview.top_frame_rate !== null && ` · up to ${Math.floor(preview.top_frame_rate)} fps`,
              ),
              preview.addresses.slice(0, 12).map((extent) => h("p", {}, describeExtent(extent))),
            ),
            preview.fault &&
              h("p", "note bad", `It would be dark because ${preview.fault.problem}: ${preview.fault.cure}.`),
          ],
      );
    });
  }

  #form() {
    const { place } = this;
    /** @param {string[]} names @param {string} current @returns {[string, string][]} */
    const choices = (names, current) => [...new Set([...names, current])].map((name) => [name, name]);
    const custom = (draft.config?.chip ?? []).map((/** @type {Settings} */ chip) => chip.name);
    const chip = field(place, "chip", {
      choices: choices([...draft.catalogue.chips.map(({ name }) => name), ...custom], place.target.chip),
      help: h("small"),
    });
    chip.addEventListener("change", () => draft.reshaped());
    const outputs = choices(
      outputsFor(place.target.chip).map(({ name }) => name),
      place.target.output,
    );
    const placed = [...BASICS, ...PROTOCOL_KEYS, ...Object.values(GROUPS).flat()];
    const groups = Object.entries({ ...GROUPS, Other: keysOf("Chain").filter((key) => !placed.includes(key)) });
    return h(
      "div",
      "stack",
      h(
        "div",
        "fields",
        field(place, "name", { help: h("small") }),
        chip,
        field(place, "output", { choices: outputs, help: this.pins }),
        field(place, "pixels"),
      ),
      h(
        "div",
        "addresses",
        PROTOCOL_KEYS.map((key) => field(place, key)),
      ),
      problemSlot(place.path),
      this.outcome,
      groups.map(
        ([title, keys]) => keys.length > 0 && fold(`${place.path} ${title}`, title, fields(place, keys), "more"),
      ),
      h("div"),
      this.#tools(),
    );
  }

  #tools() {
    const { chains, index } = this;
    const move = (/** @type {number} */ to) => {
      chains.splice(to, 0, ...chains.splice(index, 1));
      unfoldOnly(to);
      draft.reshaped();
    };
    const copy = async () => {
      const output = await freeOutput(chains[index].chip);
      /** @type {Settings} */
      const twin = { ...structuredClone(chains[index]), name: freeName(chains[index].name ?? "chain", chains), output };
      for (const key of PROTOCOL_KEYS.filter((each) => twin[each]))
        twin[key] = { ...twin[key], channel: undefined, ...nextFree(key) };
      chains.splice(index + 1, 0, twin);
      unfoldOnly(index + 1);
      draft.reshaped();
    };
    const remove = () => {
      chains.splice(index, 1);
      unfolded.clear();
      draft.reshaped();
    };
    return h(
      "div",
      "row",
      button("Copy", copy),
      button("Up", () => move(index - 1), { disabled: index === 0, "data-setting": "up" }),
      button("Down", () => move(index + 1), { disabled: index === chains.length - 1, "data-setting": "down" }),
      button("Delete", remove, "danger"),
    );
  }
}

customElements.define("chain-form", ChainForm);
