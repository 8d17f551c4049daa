// Form fields made from the API's schema, so that every setting in the file has one.

import { button } from "../lib/action.js";
import { h, labelled, newId } from "../lib/dom.js";
import { PROTOCOLS, titled } from "../lib/words.js";
import { draft } from "./draft.js";

/** @import { Settings } from "../lib/types.js" */
/** @typedef {{kind: string, target: Settings, path: string}} Place A table of the patch: its schema's name, its values and where it is. */

/** Where the key alone would not do. @type {Record<string, string>} */
const LABELS = {
  ...PROTOCOLS,
  allow: "Allowed senders",
  balance: "White balance (%)",
  brightness: "Brightness (%)",
  colour_ma: "Current for one colour (mA)",
  gain_ma: "Gain (mA)",
  idle_ma: "Idle current (mA)",
  reset_us: "Reset (µs)",
  white_kelvin: "White LED (K)",
  clock_hz: "Clock (Hz)",
  frame_timeout_ms: "Frame timeout (ms)",
  hosts: "Host names",
  ipv6: "IPv6 multicast",
  max_sequence_mb: "Largest sequence (MB)",
  multisync: "MultiSync",
  mdns: "Announce by mDNS",
  on_loss: "When data stops",
  public: "Anyone may view",
  spi_source_hz: "SPI source clock (Hz)",
};

/** Follows references and drops the null of an optional value. @param {Settings} schema @returns {Settings} */
function resolve(schema) {
  const inner = schema.oneOf?.find((/** @type {Settings} */ each) => each.type !== "null");
  if (inner) return resolve({ description: schema.description, ...inner });
  const kind = schema.$ref?.split("/").pop();
  if (kind) return { ...resolve(draft.catalogue.schemas[kind]), kind, description: schema.description };
  return { ...schema, type: [schema.type].flat().find((type) => type !== "null") };
}

/** @param {string} kind @returns {string[]} */
export const keysOf = (kind) => Object.keys(draft.catalogue.schemas[kind]?.properties ?? {});

/** @param {Place} place @param {string} key */
const pathOf = (place, key) => (place.path ? `${place.path}.${key}` : key);

/** @param {Place} place @param {string} key @param {unknown} value */
function store(place, key, value) {
  if (value === undefined) delete place.target[key];
  else place.target[key] = value;
  draft.edited();
}

/** Where the problems of a setting, and of any within it that have no place of their own, are shown. @param {string} path */
export const problemSlot = (path) => h("small", { class: "problem", "data-path": path, id: newId() });

/** What is not a number is passed on as typed, for the node to refuse by name. @param {Settings} schema @param {string} text */
function parse(schema, text) {
  const numeric = ["integer", "number"].includes(schema.type) && Number.isFinite(Number(text));
  return numeric ? Number(text) : text;
}

/** @param {Place} place @param {string} key @param {Settings} schema @param {[string, string][]} [choices] */
function control(place, key, schema, choices) {
  const value = place.target[key];
  const options = choices ?? schema.enum?.map((/** @type {string} */ word) => [word, word]);
  if (options) {
    const optional = !choices && (value === undefined || !("default" in schema));
    const all = [...(optional ? [["", "default"]] : []), ...options];
    /** @type {HTMLSelectElement} */
    const select = h(
      "select",
      { onchange: () => store(place, key, select.value || undefined) },
      all.map(([word, label]) => h("option", { value: word, selected: word === (value ?? "") }, label)),
    );
    return select;
  }
  const item = schema.type === "array" ? resolve(schema.items) : undefined;
  const input = h("input", {
    value: Array.isArray(value) ? value.join(", ") : value,
    inputmode: { integer: "numeric", number: "decimal" }[String(schema.type)],
    placeholder: key === "channel" ? "1" : undefined,
    autocapitalize: "off",
    spellcheck: "false",
    oninput: () => {
      const text = input.value.trim();
      const list = () =>
        text
          .split(/[\s,]+/)
          .filter(Boolean)
          .map((word) => parse(item ?? {}, word));
      store(place, key, text === "" ? undefined : item ? list() : parse(schema, text));
    },
  });
  return input;
}

/** Settings that name another table choose among those there are. @param {Place} place @param {string} key @returns {[string, string][] | undefined} */
function namedChoices(place, key) {
  const table = { autoplay: "playlist", loss_playlist: "playlist", playlist: "playlist", supply: "supply" }[key];
  if (!table || place.kind === "Config") return undefined;
  const names = [
    ...(draft.config?.[table] ?? []).map((/** @type {Settings} */ each) => each.name),
    place.target[key],
  ].filter(Boolean);
  return [["", "none"], ...[...new Set(names)].map((name) => /** @type {[string, string]} */ ([name, name]))];
}

/** A playlist's sequences, each chosen from those on the node. @param {Place} place */
function sequenceList(place) {
  /** @type {string[]} */
  const list = place.target.sequences;
  const entries = [...list, ""].map((current, index) => {
    const names = [...new Set([...draft.catalogue.sequences, current])].filter(Boolean);
    const choose = (/** @type {Event} */ { target }) => {
      store(
        place,
        "sequences",
        list.toSpliced(index, 1, /** @type {HTMLSelectElement} */ (target).value).filter(Boolean),
      );
      draft.reshaped();
    };
    return h(
      "select",
      { "aria-label": `Sequence ${index + 1}`, "data-setting": `${place.path}.sequences[${index}]`, onchange: choose },
      h("option", { value: "" }, current ? "Remove" : "Add a sequence…"),
      names.map((name) => h("option", { value: name, selected: name === current }, name)),
    );
  });
  return h("div", "field wide", entries, problemSlot(`${place.path}.sequences`));
}

/**
 * @param {Place} place
 * @param {string} key
 * @param {{choices?: [string, string][], help?: HTMLElement}} [options]
 * @returns {HTMLElement}
 */
export function field(place, key, { choices = namedChoices(place, key), help } = {}) {
  const schema = resolve(draft.catalogue.schemas[place.kind].properties[key]);
  const [label, path] = [LABELS[key] ?? titled(key), pathOf(place, key)];
  if (key === "sequences") return sequenceList(place);
  if (schema.type === "object") return optionalTable(place, key, schema.kind);
  if (schema.type === "array" && resolve(schema.items).type === "object")
    return tableList(place, key, resolve(schema.items).kind, schema.description);
  const [hint, slot] = [help ?? h("small", {}, schema.description?.replaceAll("`", "")), problemSlot(path)];
  hint.id ||= newId();
  const box = h("input", {
    type: "checkbox",
    checked: (place.target[key] ?? key === "repeat") === true,
    onchange: () => store(place, key, box.checked),
  });
  const input = schema.type === "boolean" ? box : control(place, key, schema, choices);
  input.setAttribute("aria-describedby", `${slot.id} ${hint.id}`);
  input.dataset.setting = path;
  return input === box
    ? h("div", "field", h("label", "check", box, label), slot, hint)
    : labelled(label, input, slot, hint);
}

/** @param {Place} place @param {string[]} [keys] */
export const fields = (place, keys = keysOf(place.kind)) =>
  h(
    "div",
    "fields",
    keys.map((key) => field(place, key)),
  );

/** Set by the view: the first values of a table that is switched on or added, and more controls for it. */
export const extras = {
  /** @type {(key: string, place: Place) => Settings} */
  start: () => ({}),
  /** @type {(key: string, place: Place) => HTMLElement | false} */
  tools: () => false,
};

/** A table that a tick switches on, such as `sacn`. @param {Place} place @param {string} key @param {string} kind */
function optionalTable(place, key, kind) {
  const [path, target, label] = [pathOf(place, key), place.target[key], LABELS[key] ?? titled(key)];
  const toggle = () => {
    store(place, key, target ? undefined : extras.start(key, place));
    draft.reshaped();
  };
  const box = h("input", { type: "checkbox", checked: Boolean(target), onchange: toggle, "data-setting": path });
  const [first, rest] = key in PROTOCOLS ? [keysOf(kind).slice(0, 2), keysOf(kind).slice(2)] : [keysOf(kind), []];
  return h(
    "fieldset",
    { class: key in PROTOCOLS ? "stack" : "stack wide", "aria-label": label },
    h("label", "check", box, label),
    target && [fields({ kind, target, path }, first), problemSlot(path), extras.tools(key, place)],
    target && rest.length > 0 && fold(`${path}.more`, "Universe options", fields({ kind, target, path }, rest)),
  );
}

/** A list of tables, such as segments. @param {Place} place @param {string} key @param {string} kind @param {string} [about] */
function tableList(place, key, kind, about) {
  /** @type {Settings[]} */
  const list = place.target[key] ?? [];
  const set = (/** @type {Settings[]} */ next) => {
    store(place, key, next.length ? next : undefined);
    draft.reshaped();
  };
  const noun = key.replaceAll("_", " ");
  const entries = list.map((target, index) => {
    const path = `${pathOf(place, key)}[${index}]`;
    const up = button("Move up", () => set(list.toSpliced(index - 1, 2, target, list[index - 1])), {
      disabled: index === 0,
    });
    const tools = h(
      "div",
      "row",
      up,
      button(`Remove ${noun}`, () => set(list.toSpliced(index, 1)), "danger"),
    );
    return h(
      "fieldset",
      {},
      fold(
        path,
        target.name ??
          (target.from ? `${target.playlist}, ${target.from} to ${target.to}` : `${titled(key)} ${index + 1}`),
        () => h("div", "stack", fields({ kind, target, path }), tools),
      ),
      problemSlot(path),
    );
  });
  const add = () => {
    unfolded.add(`${pathOf(place, key)}[${list.length}]`);
    set([...list, extras.start(key, place)]);
  };
  return h(
    "div",
    "stack wide",
    h("small", {}, about?.replaceAll("`", "")),
    entries,
    problemSlot(pathOf(place, key)),
    h("div", "row", button(`Add ${noun}`, add, { "data-setting": pathOf(place, key) })),
  );
}

/** The folds that are open, so that they stay so when the form is built again. @type {Set<string>} */
export const unfolded = new Set();

/**
 * @param {string} id
 * @param {import("../lib/dom.js").Child | import("../lib/dom.js").Child[]} summary
 * @param {HTMLElement | (() => HTMLElement)} content A function is called only when the fold is first opened.
 */
export function fold(id, summary, content, className = "") {
  const details = h("details", { class: className, open: unfolded.has(id) }, h("summary", {}, summary));
  const build = () =>
    details.children.length === 1 && details.append(content instanceof HTMLElement ? content : content());
  details.addEventListener("toggle", () => {
    unfolded[details.open ? "add" : "delete"](id);
    if (details.open && build() !== false) draft.dispatchEvent(new Event("change"));
  });
  if (details.open || content instanceof HTMLElement) build();
  return details;
}
