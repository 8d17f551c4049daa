// Finds a strip's colour order by lighting one colour at a time and asking what the user sees.

import { button, toast } from "../lib/action.js";
import { fill, h, prose } from "../lib/dom.js";
import { feed } from "../lib/feed.js";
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

/** @typedef {{chain: string, prop?: {name: string, index: number}}} Target A whole chain, or one of its props. */

/** What a test names to light a target. @param {Target} target */
export const scope = ({ chain, prop }) => (prop ? { chains: [], segments: [prop.name] } : { chains: [chain] });

/** @param {Settings} config @param {string} name */
function chainOf(config, name) {
  const chain = config.chain.find((/** @type {Settings} */ each) => each.name === name);
  if (!chain) throw new Error(`${name} is no longer in the patch`);
  const chips = [...draft.catalogue.chips, ...(config.chip ?? [])];
  /** @type {string} */
  const order = chain.order ?? chips.find((each) => each.name.toLowerCase() === chain.chip.toLowerCase()).order;
  /** @type {Settings[]} */
  const segments = chain.segment ?? [];
  return { chain, order: order.toLowerCase(), segments };
}

/**
 * The place on the wire that carried a colour really drives the colour that was seen. A segment's own order overrides its
 * chain's, so each is put right where it is written. Returns the orders that result.
 * @param {Settings} config @param {Target} target @param {Record<string, string>} seen
 */
function correct(config, target, seen) {
  const { chain, order, segments } = chainOf(config, target.chain);
  const corrected = (/** @type {Settings} */ table) =>
    [...(table.order?.toLowerCase() ?? order)].map((letter) => seen[letter] ?? letter).join("");
  if (target.prop) return [(segments[target.prop.index].order = corrected(segments[target.prop.index]))];
  const orders = (segments.length ? segments : [chain]).map(corrected);
  const distinct = [...new Set(orders)];
  segments.forEach((segment, at) => (distinct.length > 1 ? (segment.order = orders[at]) : delete segment.order));
  if (distinct.length === 1) chain.order = distinct[0];
  return distinct;
}

/** Why the node itself keeps a target dark, if it does. @param {Target} target */
function keptDark(target) {
  const chain = feed.status?.chains.find((each) => each.name === target.chain);
  const isHeld = chain && (["fault", "blackout"].includes(chain.state) || (chain.power_limit?.percent ?? 100) < 1);
  return isHeld ? `${chain.name} cannot show a test. ${chain.explanation}` : undefined;
}

/** @param {Target} target */
function whyDark(target) {
  const chain = feed.status?.chains.find((each) => each.name === target.chain);
  if (chain?.output === "virtual")
    return `${chain.name} is virtual, so it drives no pin: choose its output under Patch.`;
  return "Check the supply, the shared ground, and that data goes into the strip's input end.";
}

/** @param {() => Target | undefined} chosen What to ask about. */
export function orderGuide(chosen) {
  const element = h("div", { class: "stack", "aria-live": "polite" });
  const rest = (advice = "") =>
    fill(
      element,
      advice && h("p", "note warn", prose(advice)),
      h("p", "dim", "Wrong colours? Say what you see, and the patch is put right."),
      h("div", "row", button("Find the colour order", begin)),
    );
  const stop = (/** @type {string} */ advice) => change("DELETE", "test").then(() => rest(advice));

  async function begin() {
    const target = chosen();
    if (!target) throw new Error("choose one chain first");
    const config = await draft.ready();
    if (draft.dirty) throw new Error("save or discard your changes to the patch first");
    // A dimmer channel at zero does not darken a test.
    const { blackout, brightness } = feed.status?.master ?? {};
    const hasFault = feed.status?.chains.some((each) => each.name === target.chain && each.fault);
    if (hasFault || blackout || brightness === 0) return rest(keptDark(target));
    const { chain, order, segments } = chainOf(config, target.chain);
    const letters = Object.keys(PRIMARIES).filter((letter) => order.includes(letter));
    const format = segments[target.prop?.index ?? -1]?.format ?? chain.format;
    if (letters.length < 3 || format === "w") throw new Error("this chain takes a single colour");
    const wrongChip = "chip is wrong: an RGBW strip is patched as RGB, or the other way round.";
    const mixed =
      !target.prop && segments.length > 1
        ? `If each prop has a colour of its own, choose one prop above and do them in turn. Otherwise the ${wrongChip}`
        : `The ${wrongChip}`;
    await ask({ target, letters, mixed }, {});
  }

  /**
   * @param {{target: Target, letters: string[], mixed: string}} quiz `mixed` is the advice for several colours at once.
   * @param {Record<string, string>} seen What each sent colour looked like.
   */
  async function ask(quiz, seen) {
    const { target, letters, mixed } = quiz;
    const step = Object.keys(seen).length;
    const sent = letters[step];
    const left = letters.filter((letter) => !Object.values(seen).includes(letter));
    if (left.length === 1) return finish(target, { ...seen, [sent]: left[0] });
    // Dim enough for any supply, and for the eyes of someone beside the strip.
    await change("PUT", "test", { pattern: "solid", colour: PRIMARIES[sent][1].replace("ff", "60"), ...scope(target) });
    const answers = left.map((letter) =>
      swatch(PRIMARIES[letter][0], PRIMARIES[letter][2], () => ask(quiz, { ...seen, [sent]: letter })),
    );
    const asked = h("strong", {}, `What colour is ${target.prop?.name ?? target.chain} now?`);
    fill(
      element,
      h("p", {}, asked, ` Step ${step + 1} of ${letters.length - 1}.`),
      h("div", "swatches", answers),
      h(
        "div",
        "row",
        button("Several colours", () => stop(mixed)),
        button("Dark", () => stop(keptDark(target) ?? whyDark(target))),
      ),
    );
    answers[0].focus();
  }

  /** @param {Target} target @param {Record<string, string>} seen */
  async function finish(target, seen) {
    const name = target.prop?.name ?? target.chain;
    let outcome = `The order of ${name} is right as it is.`;
    if (Object.entries(seen).some(([sent, letter]) => sent !== letter)) {
      await draft.remedy(
        (config) => (outcome = `Saved: ${name} is ${correct(config, target, seen).join(" and ").toUpperCase()}.`),
      );
    }
    await change("DELETE", "test");
    toast(outcome);
    rest();
  }

  return rest();
}
