// Finds the strip's colour order and its length, by lighting it and asking what the user sees.

import { button } from "../lib/action.js";
import { h } from "../lib/dom.js";
import { change } from "../lib/session.js";
import { draft } from "../patch/draft.js";
import { PRIMARIES, swatch } from "../test/guide.js";
import { STRIP } from "./wiring.js";

/** @import { Settings } from "../lib/types.js" */
/** @typedef {(question: string, answers: (answer: (word: string) => void) => HTMLElement[]) => Promise<string>} Ask */

/** Long enough to outlast a walk to the far end. */
const TEST_SECONDS = 900;
/** The search for the end stops here. */
const LONGEST = 5000;

/** @param {Settings} config @returns {Settings} */
export const stripOf = (config) => config.chain.find((/** @type {Settings} */ chain) => chain.name === STRIP);

/** @type {Settings | undefined} */
let lastTest;
/** A reboot ends the test that a question is about. */
export const relight = () => lastTest && change("PUT", "test", lastTest);

/** @param {Settings} test */
function light(test) {
  lastTest = { chains: [STRIP], seconds: TEST_SECONDS, ...test };
  return relight();
}

export async function lightsOff() {
  lastTest = undefined;
  await change("DELETE", "test");
}

/** @param {Settings} settings */
const set = (settings) => draft.quickly((config) => Object.assign(stripOf(config), settings));

/** @type {Record<string, string>} */
const ADVICE = {
  Dark: "Check the supply, that its ground is joined to the Pi's, and that the data wire goes into the strip's input end.",
  "Several colours": "The chip is wrong: an RGBW strip is set as RGB, or the other way round.",
};

/** Resolves to advice if the strip shows no one colour. @param {Ask} ask */
export async function findOrder(ask) {
  const strip = stripOf(await draft.ready());
  /** @type {string} */
  const order = strip.order ?? draft.catalogue.chips.find((chip) => chip.name === strip.chip)?.order;
  const letters = Object.keys(PRIMARIES).filter((letter) => order.includes(letter));
  /** What each colour that was sent looked like. @type {Record<string, string>} */
  const seen = {};
  for (const sent of letters) {
    const left = letters.filter((letter) => !Object.values(seen).includes(letter));
    if (left.length === 1) {
      seen[sent] = left[0];
      break;
    }
    // An eighth of full spares the supply and the eyes.
    await light({ pattern: "solid", colour: PRIMARIES[sent][1].replace("ff", "20") });
    seen[sent] = await ask(
      left.length === letters.length ? "What colour is the strip?" : "And what colour is it now?",
      (answer) => [
        ...left.map((letter) => swatch(PRIMARIES[letter][0], PRIMARIES[letter][2], () => answer(letter))),
        ...Object.keys(ADVICE).map((trouble) => button(trouble, () => answer(trouble))),
      ],
    );
    if (seen[sent] in ADVICE) return ADVICE[seen[sent]];
  }
  const found = [...order].map((letter) => seen[letter] ?? letter).join("");
  if (found !== order) await set({ order: found });
}

/** @param {Ask} ask @param {string} question @param {string} no */
const confirm = async (ask, question, no = "No") =>
  (await ask(question, (answer) => [button("Yes", () => answer("yes"), "primary"), button(no, () => answer("no"))])) ===
  "yes";

/** Doubles the length until it is past the end, and then halves the doubt with each answer. @param {Ask} ask */
export async function findLength(ask) {
  let guess = stripOf(await draft.ready()).pixels;
  await light({ pattern: "pixel", pixel: guess, colour: "#606060" });
  if (await confirm(ask, `Only pixel ${guess} is on. Is that the last one of the strip?`, "No, help me count")) return;
  let [there, missing] = [1, Infinity];
  while (missing - there > 1 && there < LONGEST) {
    await set({ pixels: guess });
    await light({ pattern: "pixel", pixel: guess, colour: "#606060" });
    if (await confirm(ask, `Trying pixel ${guess}. Is one lit?`)) there = guess;
    else missing = guess;
    guess = missing === Infinity ? Math.min(2 * there, LONGEST) : Math.floor((there + missing) / 2);
  }
  await set({ pixels: there });
}

/** @param {string} advice @param {() => unknown} again @param {() => unknown} restart */
export const troubleCard = (advice, again, restart) =>
  h(
    "section",
    "card stack",
    h("p", "note warn", advice),
    h("div", "row", button("Look again", again, "primary"), button("Change the pin or chip", restart)),
  );
