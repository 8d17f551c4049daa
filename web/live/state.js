// What a chain or a segment is doing, in a word, and the cures that a tap can apply.

import { button, toast } from "../lib/action.js";
import { draft } from "../patch/draft.js";

/** @import { InputProblem, Remedy, Settings } from "../lib/types.js" */

/** @type {Record<string, [string, string]>} */
const STATES = {
  live: ["Live", "good"],
  test: ["Test", "other"],
  playback: ["Playing", "good"],
  waiting_for_sync: ["Waiting for sync", "warn"],
  no_data: ["No data", ""],
  lost: ["Source lost", "warn"],
  blackout: ["Blackout", "warn"],
  fault: ["Fault", "bad"],
};

/** @type {Record<string, string>} */
const PROBLEMS = {
  refused: "Data refused",
  wrong_address: "Wrong address",
  universe_offset: "One universe off",
  universe_size: "Wrong universe size",
  partly_fed: "Partly fed",
  sync_stopped: "Waiting for sync",
  slow_sync: "Slow sync",
  merging: "Sources merge",
  outranked: "Sources compete",
};

/** A problem with its data says more than its state, unless something else keeps it from showing. @param {{state: string, problems: InputProblem[]}} doing */
export function verdict({ state, problems: [problem] }) {
  const [label, tone] = STATES[state] ?? [state, ""];
  return problem && !["fault", "test", "blackout"].includes(state)
    ? { label: PROBLEMS[problem.kind] ?? label, tone: "warn" }
    : { label, tone };
}

/** @param {Remedy} remedy */
async function apply({ edits }) {
  const saved = await draft.remedy((config) => {
    for (const { path, value } of edits) {
      const keys = path.split("/").slice(1);
      const table = keys.slice(0, -1).reduce((/** @type {Settings} */ outer, key) => (outer[key] ??= {}), config);
      table[keys[keys.length - 1]] = value;
    }
  });
  if (saved) toast("Saved.");
}

/** @param {InputProblem[]} problems */
export function remedyButtons(problems) {
  const remedies = problems.flatMap((problem) => problem.remedies);
  const distinct = remedies.filter((remedy, at) => remedies.findIndex((other) => other.label === remedy.label) === at);
  return distinct.map((remedy) => button(remedy.label, () => apply(remedy)));
}
