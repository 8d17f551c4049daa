// The table: a row for each chain, with its props beneath.

import { button } from "../lib/action.js";
import { h, icon, refill, say, sayProse } from "../lib/dom.js";
import { PROTOCOLS, counted } from "../lib/words.js";
import { PROTOCOL_KEYS, protocolsOf } from "./addresses.js";
import { assign, control, live } from "./controls.js";
import { draft } from "./draft.js";
import { grip } from "./drag.js";
import { problemSlot } from "./form.js";
import { bringNear, nearbyBodies } from "./nearby.js";
import { openPanel } from "./panel.js";
import { addProp, allRows, move, nameOf, outcomeOf, overridden, picks, rowsOf } from "./rows.js";

/** @import { Extent, Protocol, Settings } from "../lib/types.js" */
/** @import { Row } from "./rows.js" */

/** @type {Record<string, string>} */
const COLUMNS = {
  name: "Name",
  output: "Output",
  chip: "Chip",
  pixels: "Pixels",
  order: "Order",
  brightness: "Bright. %",
  universe: "Universe",
  channel: "Channel",
  range: "Addresses",
  amps: "Full white",
};
const ADDRESS_KINDS = { sacn: "SacnAddress", artnet: "ArtnetAddress", ddp: "DdpAddress" };
const MOST_EXTENTS = 3;
const SELECT_ALL = "Select all chains";

/** The protocol whose addresses the table edits, once the user has chosen one. @type {Protocol | undefined} */
let chosen;

/** @param {number} amps */
const describeCurrent = (amps) => `${amps.toFixed(amps < 100 ? 1 : 0)} A`;

/** As universe/channel. @param {Extent} extent */
function shortExtent({ protocol, first_universe, first_channel, last_universe, last_channel }) {
  const from = first_universe === null ? first_channel : `${first_universe}/${first_channel}`;
  const to = last_universe === first_universe ? last_channel : `${last_universe}/${last_channel}`;
  return `${PROTOCOLS[protocol]} ${from}–${to}`;
}

/** @param {Row} row */
const ownOutcome = (row) => (row.kind === "Chain" ? outcomeOf(row) : outcomeOf(row)?.segments[row.index]);

/** Shows what the node last said of a row. A mistake elsewhere in the patch does not blank it. @param {HTMLElement} element @param {() => void} update */
const readout = (element, update) => live(element, () => draft.preview.problems.length || update());

/** @param {Row} row @param {Protocol} protocol @param {"universe" | "channel"} key */
function addressBox(row, protocol, key) {
  const start = () => ownOutcome(row)?.addresses.find((extent) => extent.protocol === protocol);
  /** @type {import("./controls.js").Place} */
  const place = {
    kind: ADDRESS_KINDS[protocol],
    path: `${row.path}.${protocol}`,
    get target() {
      return row.target[protocol] ?? {};
    },
    set(_, value) {
      const isNew = !row.target[protocol] && protocol !== "ddp";
      const address = isNew ? { universe: start()?.first_universe ?? 1 } : { ...row.target[protocol] };
      assign(address, key, value);
      assign(row.target, protocol, Object.keys(address).length ? address : undefined);
    },
  };
  return { input: control(place, key), usual: () => start()?.[`first_${key}`] };
}

/** @param {Row} row @param {string} key @param {Protocol} protocol */
function cell(row, key, protocol) {
  const element = h("td", { class: key, "data-label": COLUMNS[key] });
  /** @param {HTMLElement} input @param {() => unknown} [usual] What holds while it is empty. */
  const holding = (input, usual) => {
    input.ariaLabel = `${key === "brightness" ? "Brightness" : COLUMNS[key]} of ${nameOf(row)}`;
    element.append(input);
    return usual ? live(element, () => input.setAttribute("placeholder", String(usual() ?? ""))) : element;
  };
  const { target, chain } = row;
  if (key === "range") {
    return readout(element, () => {
      const texts = ownOutcome(row)?.addresses.map(shortExtent) ?? [];
      const shown = texts.length > MOST_EXTENTS ? [texts[0], `and ${texts.length - 1} more`] : texts;
      refill(element, shown, () => shown.map((text) => h("span", {}, text)));
    });
  }
  if (key === "amps") {
    return readout(element, () => {
      const amps = ownOutcome(row)?.full_amps;
      say(element, amps === undefined ? "" : describeCurrent(amps));
    });
  }
  if (key === "universe" || key === "channel") {
    const hasOwn = (/** @type {Settings} */ prop) => PROTOCOL_KEYS.some((each) => prop[each]);
    const isUnused = target.segment?.length && target.segment.every(hasOwn) && !target[protocol];
    if (isUnused) return element;
    const { input, usual } = addressBox(row, protocol, key);
    return holding(input, usual);
  }
  if (target !== chain && ["output", "chip"].includes(key)) return element;
  if (key === "pixels" && target.segment?.length && target.pixels === undefined) {
    /** @type {Settings[]} */
    const props = target.segment;
    const total = () => props.reduce((sum, prop) => sum + Number(prop.pixels), 0);
    const isKnown = () => props.every((prop) => typeof prop.pixels === "number");
    element.append(live(h("span", "total"), (span) => say(span, isKnown() ? String(total()) : "…")));
    return element;
  }
  const input = control(row, key);
  // A total that the chain states would no longer agree.
  if (key === "pixels" && target !== chain) input.addEventListener("input", () => delete chain.pixels, true);
  if (key === "brightness") return holding(input, () => chain.brightness ?? 100);
  return holding(input, key === "name" ? () => nameOf(row) : undefined);
}

/** @param {string} label @param {() => string[]} paths */
function selector(label, paths) {
  const box = h("input", { type: "checkbox", "aria-label": label });
  box.addEventListener("change", () => {
    if (label === SELECT_ALL) picks.selected.clear();
    paths().forEach((path) => picks.selected[box.checked ? "add" : "delete"](path));
    draft.dispatchEvent(new Event(picks.opened ? "shape" : "change"));
  });
  live(box, () => (box.checked = paths().every((path) => picks.selected.has(path))));
  return h("label", "pick", box);
}

/** @param {Row} row @param {string[]} keys @param {Protocol} protocol */
function tableRow(row, keys, protocol) {
  const name = nameOf(row);
  const add = () => {
    addProp(row);
    const last = `${row.path}.segment[${row.chain.segment.length - 1}]`;
    /** @type {HTMLInputElement | null} */ (document.querySelector(`[data-setting="${last}.name"]`))?.select();
  };
  const tool = (/** @type {string} */ label) => ({ class: "quiet", title: label, "aria-label": label });
  const tools = [
    row.kind === "Chain" && button(icon("M12 6v12M6 12h12"), add, tool(`Add a prop to ${name}`)),
    button(icon("M9 6l6 6-6 6"), () => openPanel(row.path), {
      ...tool(`Settings of ${name}`),
      "data-setting": `${row.path} more`,
    }),
  ];
  return h(
    "tr",
    { class: `${row.kind === "Chain" ? "port" : "prop"}${picks.opened === row.path ? " opened" : ""}` },
    h(
      "td",
      "handles",
      grip({
        name,
        path: row.path,
        index: row.index,
        count: row.list.length,
        selector: row.kind === "Chain" ? "tbody" : "tr.prop",
        move: (to) => {
          if (row.kind === "Chain") bringNear(to);
          move(row, to);
        },
      }),
      selector(`Select ${name}`, () => [row.path]),
    ),
    keys.map((key) => cell(row, key, protocol)),
    h("td", "tools", tools),
  );
}

/** What is wrong with a chain or its props. @param {Row} row @param {number} columns */
function remarks(row, columns) {
  const fault = h("small", "problem");
  readout(fault, () => {
    const problem = outcomeOf(row)?.fault?.problem;
    sayProse(fault, problem ? `It would be dark: ${problem}.` : "");
  });
  const moot = live(h("small", "moot"), (element) => {
    const keys = overridden(row.chain);
    const inherit = () => {
      for (const prop of row.chain.segment) keys.forEach((key) => delete prop[key]);
      draft.reshaped();
    };
    const words = keys.join(" and ").replaceAll("_", " ");
    refill(
      element,
      keys,
      () => keys.length > 0 && [`Every prop has its own ${words}. `, button("Use the chain's", inherit)],
    );
  });
  return h("tr", "remarks", h("td", { colspan: columns }, problemSlot(row.path), fault, moot));
}

/** The names are there for the browser's own search to find. @param {Row[]} rows @param {number} columns */
const standIn = (rows, columns) =>
  h(
    "tr",
    { class: "stand-in", "--props": rows.length - 1 },
    h("td", { colspan: columns }, rows.map(nameOf).join(" · ")),
  );

/** Enter and the arrows go down and up a column. @param {KeyboardEvent} event */
function walk(event) {
  const { target, currentTarget } = event;
  const by = { ArrowUp: -1, ArrowDown: 1, Enter: event.shiftKey ? -1 : 1 }[event.key];
  if (!by || event.isComposing || !(target instanceof HTMLInputElement) || !(currentTarget instanceof Element)) return;
  const column = [...currentTarget.querySelectorAll(`td.${target.closest("td")?.className} input`)];
  const shown = /** @type {HTMLInputElement[]} */ (column).filter((input) => input.offsetParent);
  const next = shown[shown.indexOf(target) + by];
  event.preventDefault();
  next?.focus();
  next?.select();
}

/** @param {Settings[]} chains @param {Protocol} protocol */
function summary(chains, protocol) {
  const totals = h("span", "grow dim");
  readout(totals, () => {
    const props = draft.preview.chains.flatMap((chain) => chain.segments);
    const pixels = props.reduce((sum, prop) => sum + prop.pixels, 0);
    const amps = draft.preview.chains.reduce((sum, chain) => sum + chain.full_amps, 0);
    const more = props.length ? ` · ${counted(pixels, "pixel")} · ${describeCurrent(amps)} at full white` : "";
    say(totals, counted(chains.length, "chain") + more);
  });
  const choose = (/** @type {Protocol} */ key) => {
    chosen = key;
    draft.reshaped();
  };
  const switches = PROTOCOL_KEYS.map((key) =>
    button(PROTOCOLS[key], () => choose(key), {
      "aria-pressed": String(key === protocol),
      "data-setting": `edit ${key}`,
    }),
  );
  return h(
    "div",
    "row totals",
    totals,
    h("div", { class: "switch", role: "group", "aria-label": "Addresses to edit" }, switches),
  );
}

/** @param {Settings[]} chains */
export function patchTable(chains) {
  const protocol = chosen ?? protocolsOf(chains)[0] ?? "sacn";
  const keys = Object.keys(COLUMNS).filter((key) => key !== "universe" || protocol !== "ddp");
  const ports = () => allRows().flatMap(({ kind, path }) => (kind === "Chain" ? path : []));
  const head = h(
    "tr",
    {},
    h("th", { class: "handles", scope: "col" }, selector(SELECT_ALL, ports)),
    keys.map((key) => h("th", { class: key, scope: "col" }, COLUMNS[key])),
    h("td", "tools"),
  );
  const bodies = chains.map((_, index) => {
    const rows = rowsOf(chains, index);
    if (rows.some(({ path }) => path === picks.opened)) bringNear(index);
    return {
      rows: () => rows.map((row) => tableRow(row, keys, protocol)),
      standIn: () => standIn(rows, keys.length + 2),
      last: remarks(rows[0], keys.length + 2),
    };
  });
  const parts = [h("thead", {}, head), ...nearbyBodies(bodies, () => draft.dispatchEvent(new Event("change")))];
  const table = h("table", { "aria-label": "Chains and props", onkeydown: walk }, parts);
  return h("section", "patch", summary(chains, protocol), table);
}
