// Free names, outputs and addresses for new chains.

import { toast } from "../lib/action.js";
import { change } from "../lib/session.js";
import { draft } from "./draft.js";

/** @import { Protocol, Settings } from "../lib/types.js" */

/** The start of the first universe, or the DDP channel, after every other chain. @param {Protocol} protocol @param {string} [except] */
export function nextFree(protocol, except) {
  const others = draft.preview.chains.filter((chain) => chain.name !== except).flatMap((chain) => chain.addresses);
  const ends = others
    .filter((extent) => extent.protocol === protocol)
    .map((extent) => extent.last_universe ?? extent.last_channel);
  // A chain that was added a moment ago, or before logging in, has not been checked yet.
  const starts = (draft.config?.chain ?? []).flatMap(
    (/** @type {Settings} */ chain) => (chain.name !== except && chain[protocol]?.universe) ?? [],
  );
  const next = Math.max(protocol === "artnet" ? -1 : 0, ...ends, ...starts.filter(Number.isInteger)) + 1;
  return protocol === "ddp" ? { channel: next } : { universe: next };
}

/** @param {string} stem @param {Settings[]} taken */
export function freeName(stem, taken) {
  for (let number = 1; ; number++) {
    const name = number === 1 ? stem : `${stem} ${number}`;
    if (taken.every((each) => each.name !== name)) return name;
  }
}

/** The outputs of this board that can drive a chip. @param {string} chip */
export function outputsFor(chip) {
  const signal = draft.catalogue.chips.find((each) => each.name === chip.toLowerCase())?.signal ?? "one_wire";
  return draft.catalogue.outputs.filter((output) => output.signals.includes(signal));
}

/** The output for a new chain of this chip. If there is none, it says why and gives `virtual`. @param {string} chip @returns {Promise<string>} */
export async function freeOutput(chip) {
  const { board, chip: chips, chain } = await draft.ready();
  const wiring = chain.map((/** @type {Settings} */ each) => ({ name: "", chip: each.chip, output: each.output }));
  const { value } = await change("POST", "board/next-output", { patch: { board, chip: chips, chain: wiring }, chip });
  if (value.fault) toast(`The new chain is virtual, and lights no LEDs: ${value.fault.problem}.`, "bad");
  return value.output;
}
