// The rows of the table: which are picked, and what can be done to them.

import { findNamed } from "../lib/named.js";
import { PROTOCOL_KEYS, address, freeName, freeOutput, nextFree, protocolsOf, tablesOf } from "./addresses.js";
import { assign } from "./controls.js";
import { draft } from "./draft.js";
import { canonical } from "./merge.js";
import { firstValues } from "./starts.js";

/** @import { Settings } from "../lib/types.js" */
/** @typedef {import("./controls.js").Place & {chain: Settings, list: Settings[], index: number}} Row A chain or a prop, and its place in its list. */

/** A prop takes these from its chain unless it has its own. */
const INHERITED = ["format", "order", "brightness", "gamma", "balance", "white", "white_kelvin"];
/** A chain with props has none of these: each prop has its own. */
export const SHAPE_KEYS = ["group", "zigzag", "width", "reverse", "map"];
/** In place of a row's path, for the panel of all that are selected. */
export const SELECTION = "selection";

/** The rows that are selected and the one whose panel is open, by path. */
export const picks = {
  /** @type {Set<string>} */
  selected: new Set(),
  opened: "",
  clear() {
    this.selected.clear();
    this.opened = "";
  },
};

/** A chain's row, then those of its props. @param {Settings[]} chains @param {number} index @returns {Row[]} */
export function rowsOf(chains, index) {
  const chain = chains[index];
  const path = `chain[${index}]`;
  /** @type {Settings[]} */
  const list = chain.segment ?? [];
  return [
    { kind: "Chain", target: chain, path, chain, list: chains, index },
    ...list.map((target, at) => ({ kind: "Segment", target, path: `${path}.segment[${at}]`, chain, list, index: at })),
  ];
}

/** @returns {Row[]} */
export function allRows() {
  /** @type {Settings[]} */
  const chains = draft.config?.chain ?? [];
  return chains.flatMap((_, index) => rowsOf(chains, index));
}

export const selectedRows = () => allRows().filter(({ path }) => picks.selected.has(path));

/** @param {Row} row */
export const nameOf = ({ target, chain, index }) =>
  target.name ?? (target === chain ? `chain ${index + 1}` : `${chain.name} ${index + 1}`);

/** @param {Row} row */
export const outcomeOf = ({ chain }) => findNamed(draft.preview.chains, chain.name);

/** The names of each row's chain and prop, by path, as they last were. @type {Map<string, string>} */
let known = new Map();

/** Keeps the picks on their chains and props when the rows move. @param {boolean} mayHaveMoved Else a name may have changed. */
export function followRows(mayHaveMoved) {
  const now = new Map(allRows().map((row) => [row.path, JSON.stringify([row.kind, row.chain.name, nameOf(row)])]));
  if (mayHaveMoved) {
    const firstPaths = new Map([...now].reverse().map(([path, names]) => [names, path]));
    const moved = (/** @type {string} */ path) =>
      now.get(path) === known.get(path) ? path : (firstPaths.get(known.get(path) ?? "") ?? "");
    picks.selected = new Set([...picks.selected].map(moved).filter(Boolean));
    picks.opened = moved(picks.opened);
  }
  known = now;
}

/** A chain's settings that have no effect, because every prop has its own. @param {Settings} chain */
export function overridden(chain) {
  /** @type {Settings[]} */
  const props = chain.segment ?? [];
  const isMoot = (/** @type {string} */ key) =>
    props.every((prop) => prop[key] !== undefined) &&
    props.some((prop) => canonical(prop[key]) !== canonical(chain[key]));
  return INHERITED.filter((key) => chain[key] !== undefined && isMoot(key));
}

/** The tables that hold this setting for a row. @param {Row} row @param {string} key @returns {Settings[]} */
const holders = ({ target }, key) => (SHAPE_KEYS.includes(key) && target.segment?.length ? target.segment : [target]);

/** Stands for several rows. What is set on a chain is taken from its props, so that it has effect. @param {Row[]} rows @returns {import("./controls.js").Place} */
export function placeForAll(rows) {
  const valuesOf = (/** @type {string} */ key) =>
    rows.flatMap((row) => {
      if (!INHERITED.includes(key)) return holders(row, key).map((table) => table[key]);
      return tablesOf(row.target).map((table) => table[key] ?? row.target[key]);
    });
  const isMixed = (/** @type {string} */ key) => new Set(valuesOf(key).map(canonical)).size > 1;
  return {
    kind: rows.every(({ kind }) => kind === "Chain") ? "Chain" : "Segment",
    path: SELECTION,
    chain: { chip: rows[0].chain.chip },
    target: new Proxy({}, { get: (_, key) => (isMixed(String(key)) ? undefined : valuesOf(String(key))[0]) }),
    isMixed,
    set(key, value) {
      for (const row of rows) {
        if (key === "pixels") delete row.chain.pixels;
        if (INHERITED.includes(key)) tablesOf(row.target).forEach((table) => delete table[key]);
        holders(row, key).forEach((table) => assign(table, key, structuredClone(value)));
      }
    },
  };
}

/** @param {Row} row @param {number} to */
export function move({ list, index }, to) {
  if (to === index || to < 0 || to >= list.length) return;
  list.splice(to, 0, ...list.splice(index, 1));
  draft.reshaped();
}

/** @param {Row[]} rows */
export function remove(rows) {
  for (const { list, target, chain } of rows) {
    list.splice(list.indexOf(target), 1);
    if (target === chain) continue;
    delete chain.pixels;
    if (list.length) continue;
    // A chain that loses its last prop stays as long as that was.
    delete chain.segment;
    assign(chain, "pixels", target.pixels);
  }
  picks.clear();
  draft.reshaped();
}

/** @param {Row} row */
export function addProp({ chain }) {
  const prop = firstValues("segment", { target: chain });
  // With no address on the chain there is nothing for it to follow on from.
  const isAdrift = PROTOCOL_KEYS.every((key) => !chain[key]);
  if (isAdrift) protocolsOf([chain]).forEach((key) => (prop[key] = nextFree(key)));
  chain.segment = [...(chain.segment ?? []), prop];
  draft.reshaped();
}

/** Adds a chain like this one, with its own name, output and addresses. @param {Row} row */
export async function copy({ chain, list, index }) {
  /** @type {Settings} */
  const twin = { ...structuredClone(chain), name: freeName(chain.name ?? "chain", list) };
  delete twin.xlights_port;
  twin.output = await freeOutput(chain.chip);
  await draft.survey();
  const used = PROTOCOL_KEYS.filter((key) => protocolsOf([chain]).includes(key));
  await address([twin], Object.fromEntries(used.map((key) => [key, nextFree(key)])), "chain");
  tablesOf(twin).forEach((table) => delete table.show_channel);
  for (const prop of twin.segment ?? [])
    if (prop.name) prop.name = freeName(prop.name, [...list, twin].flatMap(tablesOf));
  list.splice(index + 1, 0, twin);
  picks.clear();
  draft.reshaped();
}
