// Adding many chains, and addressing many, each in one step.

import { button, reason, toast } from "../lib/action.js";
import { h, labelled, sayProse } from "../lib/dom.js";
import { PROTOCOLS } from "../lib/words.js";
import { PROTOCOL_KEYS, address, freeName, freeOutputs, nextFree, numberedNames, protocolsOf } from "./addresses.js";
import { chipChoices } from "./choices.js";
import { options, parse } from "./controls.js";
import { draft } from "./draft.js";
import { selectedRows } from "./rows.js";

/** @import { Protocol, Settings } from "../lib/types.js" */
/** @import { Spacing } from "./addresses.js" */

const MOST_ADDED = 64;
const HIGHEST_START = { sacn: 63_999, artnet: 32_767, ddp: 2 ** 30 };

/** @param {string} title @param {string} verb @param {HTMLElement[]} content @param {() => Promise<void>} work */
function ask(title, verb, content, work) {
  const problem = h("p", { class: "problem", role: "alert" });
  const confirm = h("button", "primary", verb);
  const submit = async (/** @type {Event} */ event) => {
    event.preventDefault();
    confirm.disabled = true;
    await work().then(
      () => dialog.close(),
      (error) => sayProse(problem, `${reason(error)}.`),
    );
    confirm.disabled = false;
  };
  const buttons = h(
    "div",
    "row",
    h("span", "grow"),
    button("Cancel", () => dialog.close()),
    confirm,
  );
  const form = h("form", { class: "stack", onsubmit: submit }, h("h2", {}, title), content, problem, buttons);
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", { class: "card", "aria-label": title, onclose: () => dialog.remove() }, form);
  document.body.append(dialog);
  dialog.showModal();
}

/** @param {HTMLInputElement} input @param {string} what @param {number} least @param {number} most */
function wholeNumber(input, what, least, most) {
  const number = parse("integer", input.value.normalize("NFKC").trim());
  if (typeof number === "number" && number >= least && number <= most) return number;
  throw new Error(`${what} must be a whole number from ${least} to ${most}`);
}

/** The protocols to listen to, where each starts, and the spacing. @param {Protocol[]} used @param {Settings[]} replaced */
function addressing(used, replaced) {
  const lines = PROTOCOL_KEYS.map((protocol) => {
    const key = protocol === "ddp" ? "channel" : "universe";
    const label = `First ${PROTOCOLS[protocol]} ${key}`;
    const box = h("input", { type: "checkbox", checked: used.includes(protocol) });
    const value = Object.values(nextFree(protocol, replaced))[0];
    const first = h("input", { value, inputmode: "numeric", "aria-label": label, oninput: () => (box.checked = true) });
    const element = h(
      "div",
      "start",
      h("label", "check", box, PROTOCOLS[protocol]),
      h("small", {}, `from ${key}`),
      first,
    );
    const read = () => ({ [key]: wholeNumber(first, label, protocol === "artnet" ? 0 : 1, HIGHEST_START[protocol]) });
    return { protocol, box, element, read };
  });
  const spacing = h(
    "select",
    {},
    options([
      { value: "chain", label: "Each chain starts a universe" },
      { value: "prop", label: "Each prop starts a universe" },
      { value: "packed", label: "Packed, with no gaps" },
    ]),
  );
  return {
    elements: [
      h(
        "div",
        {},
        lines.map(({ element }) => element),
      ),
      labelled("Spacing", spacing),
    ],
    /** @param {Settings[]} chains */
    apply(chains) {
      const ticked = lines.filter(({ box }) => box.checked);
      if (ticked.length === 0) throw new Error("tick a protocol to listen to");
      const starts = Object.fromEntries(ticked.map(({ protocol, read }) => [protocol, read()]));
      return address(chains, starts, /** @type {Spacing} */ (spacing.value));
    },
  };
}

/** @param {Settings[]} chains */
const usualProtocols = (chains) => (protocolsOf(chains).length ? protocolsOf(chains) : PROTOCOL_KEYS);

export async function addressDialog(onlySelected = false) {
  await draft.ready();
  if (onlySelected) await draft.survey();
  /** @returns {Settings[]} */
  const chains = () => (onlySelected ? selectedRows().map(({ chain }) => chain) : draft.config?.chain);
  const form = addressing(usualProtocols(chains()), chains());
  const about = h("p", "dim", "This replaces the addresses of the chains and their props, in the table's order.");
  ask(onlySelected ? "Address the selected chains" : "Address all", "Apply", [about, ...form.elements], async () => {
    await form.apply(chains());
    draft.reshaped();
  });
}

export async function addDialog() {
  await draft.survey();
  /** @type {Settings[]} */
  const existing = draft.config?.chain;
  const name = h("input", { placeholder: "strip", autocapitalize: "off" });
  const count = h("input", { value: 1, inputmode: "numeric" });
  const pixels = h("input", { value: 50, inputmode: "numeric" });
  const chip = h("select", {}, options(chipChoices()));
  chip.value = existing.at(-1)?.chip ?? "ws2812b";
  const howMany = () => wholeNumber(count, "the number of chains", 1, MOST_ADDED);
  const where = h("p", { class: "note", role: "status" });
  let turns = 0;
  /** The search is slow on a small Pi, so the last is kept. @type {{key: string, found: ReturnType<typeof freeOutputs>} | undefined} */
  let last;
  const findOutputs = () => {
    const key = JSON.stringify([chip.value, howMany(), draft.config]);
    if (last?.key !== key) last = { key, found: freeOutputs(chip.value, howMany()) };
    last.found.catch(() => (last = undefined));
    return last.found;
  };
  const foresee = async () => {
    const turn = ++turns;
    sayProse(where, "Finding free outputs…");
    const { outputs, warning } = await findOutputs();
    if (turn !== turns) return;
    where.classList.toggle("warn", warning !== "");
    sayProse(where, `${outputs.length ? `On ${outputs.join(", ")}. ` : ""}${warning}`);
  };
  const update = () => foresee().catch(() => sayProse(where, ""));
  [count, chip].forEach((input) => input.addEventListener("input", update));
  update();
  const form = addressing(usualProtocols(existing), []);
  const basics = h(
    "div",
    "pair",
    labelled("Name", name),
    labelled("How many", count),
    labelled("Chip", chip),
    labelled("Pixels on each", pixels),
  );
  ask("Add chains", "Add", [basics, ...form.elements, where], async () => {
    const { outputs, warning } = await findOutputs();
    const stem = name.value.trim() || "strip";
    const taken = draft.config?.chain;
    const names = howMany() === 1 ? [freeName(stem, taken)] : numberedNames(stem, howMany(), taken);
    const added = names.map((each, index) => ({
      name: each,
      chip: chip.value,
      output: outputs[index] ?? "virtual",
      pixels: parse("integer", pixels.value.trim()),
    }));
    await form.apply(added);
    draft.config?.chain.push(...added);
    draft.reshaped();
    document.querySelector(".patch tbody:last-child")?.scrollIntoView({ block: "nearest" });
    if (warning) toast(warning, "bad");
  });
}
