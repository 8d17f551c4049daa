// The map of universes: a bar for each, with its chains, gaps and overlaps.

import { Component, card, h, refill } from "../lib/dom.js";
import { PROTOCOLS, universeName } from "../lib/words.js";
import { draft } from "./draft.js";

/** @typedef {import("../lib/types.js").Extent & {name: string, hue: number}} Run */

const MOST_BARS = 400;

/** @param {string} text @param {[number, number]} channels @param {[number, number]} scale @param {Record<string, any>} attributes */
function block(text, [first, last], [lowest, highest], attributes) {
  const element = h("span", { title: `${text}: channels ${first}–${last}`, ...attributes }, text);
  element.style.left = `${((first - lowest) / (highest - lowest + 1)) * 100}%`;
  element.style.width = `${((last - first + 1) / (highest - lowest + 1)) * 100}%`;
  return element;
}

/** @param {Run[]} runs Of one universe, ascending. */
function bar(runs) {
  const { protocol, first_universe: universe } = runs[0];
  /** @type {[number, number]} */
  const scale =
    universe === null ? [runs[0].first_channel, Math.max(...runs.map((run) => run.last_channel))] : [1, 512];
  const blocks = runs.map((run) =>
    block(run.name, [run.first_channel, run.last_channel], scale, { class: "run", "--hue": run.hue }),
  );
  let reach = 0;
  for (const run of runs) {
    if (run.first_channel <= reach)
      blocks.push(
        block("overlap", [run.first_channel, Math.min(reach, run.last_channel)], scale, { class: "run overlap" }),
      );
    reach = Math.max(reach, run.last_channel);
  }
  return [
    h("span", "dim", universe === null ? `DDP ${scale.join("–")}` : universeName(protocol, universe)),
    h("div", "track", blocks),
  ];
}

/** @param {Run[]} runs */
function bars(runs) {
  return Object.keys(PROTOCOLS).flatMap((protocol) => {
    const own = runs.filter((run) => run.protocol === protocol).sort((a, b) => a.first_channel - b.first_channel);
    /** @type {Map<number | null, Run[]>} */
    const universes = new Map(own.map((run) => [run.first_universe, []]));
    for (const run of own) universes.get(run.first_universe)?.push(run);
    const numbers = [...universes.keys()].sort((a, b) => Number(a) - Number(b)).slice(0, MOST_BARS);
    return numbers.flatMap((number, index) => {
      const [from, to] = [Number(numbers[index - 1]) + 1, Number(number) - 1];
      const gap =
        from <= to ? [h("span", "dim", from === to ? `${from}` : `${from}–${to}`), h("div", "track", "free")] : [];
      return [...gap, ...bar(universes.get(number) ?? [])];
    });
  });
}

export class UniverseMap extends Component {
  /** @type {typeof draft.preview | undefined} */
  #drawn;

  connectedCallback() {
    this.follow(draft, "change", () => {
      if (draft.preview.problems.length || draft.preview === this.#drawn) return;
      this.#drawn = draft.preview;
      const runs = draft.preview.chains.flatMap((chain, index) =>
        chain.runs.map((run) => ({ ...run, name: chain.name, hue: 60 + ((150 + index * 83) % 260) })),
      );
      this.hidden = runs.length === 0;
      refill(this, runs, () =>
        card(
          "Universes",
          h("div", { class: "map scroll", tabindex: 0, role: "group", "aria-label": "Map of universes" }, bars(runs)),
        ),
      );
    });
  }
}

customElements.define("universe-map", UniverseMap);
