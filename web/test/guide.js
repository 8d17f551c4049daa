// Finds a strip's colour order by lighting one colour at a time and asking what the user sees.

import { button, toast } from "../lib/action.js";
import { fill, h } from "../lib/dom.js";
import { change } from "../lib/session.js";
import { draft } from "../patch/draft.js";

/** @import { Settings } from "../lib/types.js" */

/** By letter: its name, its test colour and its swatch. @type {Record<string, [string, string, string]>} */
export const PRIMARIES = {
  r: ["Red", "#ff0000", "#f33"],
  g: ["Green", "#00ff00", "#2c5"],
  b: ["Blue", "#0000ff", "#36f"],
  w: ["White", "#000000ff", "#fff"],
};

/** @param {string} label @param {string} colour @param {() => unknown} work */
export const swatch = (label, colour, work) =>
  button([h("span", { class: "swatch", "--colour": colour }), label], work);

/** @param {() => string | undefined} chosen The chain to ask about. */
export function orderGuide(chosen) {
  const element = h("div", { class: "stack", "aria-live": "polite" });
  const rest = () =>
    fill(
      element,
      h("p", "dim", "Wrong colours? Say what you see, and the patch is put right."),
      h("div", "row", button("Find the colour order", begin)),
    );

  async function begin() {
    const name = chosen();
    if (!name) throw new Error("choose one chain first");
    const chain = (await draft.ready()).chain.find((/** @type {Settings} */ each) => each.name === name);
    if (draft.dirty || !chain) throw new Error("save or discard your changes to the patch first");
    const chip = [...draft.catalogue.chips, ...(draft.config?.chip ?? [])].find(
      (each) => each.name.toLowerCase() === chain.chip.toLowerCase(),
    );
    /** @type {string} */
    const order = chain.order ?? chip.order;
    const letters = Object.keys(PRIMARIES).filter((letter) => order.includes(letter));
    if (letters.length < 3 || chain.format === "w") throw new Error("this chain takes a single colour");
    await ask(name, order, letters, {});
  }

  /** @param {string} name @param {string} order @param {string[]} letters @param {Record<string, string>} seen What each sent colour looked like. */
  async function ask(name, order, letters, seen) {
    const [sent, left] = [
      letters[Object.keys(seen).length],
      letters.filter((letter) => !Object.values(seen).includes(letter)),
    ];
    if (left.length === 1) return finish(name, order, { ...seen, [sent]: left[0] });
    // Dim enough for any supply, and for the eyes of someone beside the strip.
    await change("PUT", "test", { pattern: "solid", colour: PRIMARIES[sent][1].replace("ff", "60"), chains: [name] });
    const answers = left.map((letter) =>
      swatch(PRIMARIES[letter][0], PRIMARIES[letter][2], () => ask(name, order, letters, { ...seen, [sent]: letter })),
    );
    const stop = (/** @type {string} */ advice) =>
      change("DELETE", "test").then(() => rest().prepend(h("p", "note warn", advice)));
    fill(
      element,
      h(
        "p",
        {},
        h("strong", {}, `What colour is ${name} now?`),
        ` Step ${Object.keys(seen).length + 1} of ${letters.length - 1}.`,
      ),
      h("div", "swatches", answers),
      h(
        "div",
        "row",
        button("Several colours", () =>
          stop("The chip is wrong: an RGBW strip is patched as RGB, or the other way round."),
        ),
        button("Dark", () =>
          stop("Check the supply, the shared ground, and that data goes into the strip's input end."),
        ),
      ),
    );
    answers[0].focus();
  }

  /** The place on the wire that carried a colour really drives the colour that was seen. @param {string} name @param {string} order @param {Record<string, string>} seen */
  async function finish(name, order, seen) {
    const found = [...order].map((letter) => seen[letter]).join("");
    if (found !== order)
      await draft.quickly(
        (config) => (config.chain.find((/** @type {Settings} */ each) => each.name === name).order = found),
      );
    await change("DELETE", "test");
    toast(found === order ? `The order of ${name} is right as it is.` : `Saved: ${name} is ${found.toUpperCase()}.`);
    rest();
  }

  return rest();
}
