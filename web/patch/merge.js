// Joins two sets of edits to one patch.

/** @import { Settings } from "../lib/types.js" */
/** @typedef {"mine" | "theirs"} Side */

/** Key order means nothing. @param {unknown} value */
export const canonical = (value) =>
  JSON.stringify(value, (_, inner) =>
    inner?.constructor === Object
      ? Object.fromEntries(Object.entries(inner).sort(([a], [b]) => (a < b ? -1 : 1)))
      : inner,
  );

/** @param {unknown} a @param {unknown} b */
const same = (a, b) => canonical(a) === canonical(b);
/** @param {any} value */
const isTable = (value) => value?.constructor === Object;
/** @param {any} list */
const isTableList = (list) => Array.isArray(list) && list.every(isTable);

/**
 * Keys each table of an edited list by its place in the base, or by its name if it is new. A table is known by its
 * name; failing that, by having all else the same; failing that, by its place.
 * @param {Settings[]} base @param {Settings[]} edited @returns {Map<string, Settings>}
 */
function identify(base, edited) {
  /** @type {((old: Settings, table: Settings) => boolean)[]} */
  const likenesses = [
    (old, table) => old.name !== undefined && old.name === table.name,
    (old, table) => same({ ...old, name: "" }, { ...table, name: "" }),
    (old, table) => base.length === edited.length && base.indexOf(old) === edited.indexOf(table),
  ];
  const origins = edited.map(() => -1);
  for (const isLike of likenesses) {
    edited.forEach((table, index) => {
      if (origins[index] < 0) origins[index] = base.findIndex((old, at) => !origins.includes(at) && isLike(old, table));
    });
  }
  const keyed = new Map();
  edited.forEach((table, index) => {
    let key = origins[index] < 0 ? `new ${table.name ?? canonical(table)}` : String(origins[index]);
    while (keyed.has(key)) key += "\n";
    keyed.set(key, table);
  });
  return keyed;
}

/**
 * @param {Settings} base What both began from.
 * @param {Settings} mine
 * @param {Settings} theirs
 * @param {Side} winner Whose value stands where both changed the same thing.
 * @returns {{merged: Settings, collisions: string[]}}
 */
export function merge(base, mine, theirs, winner) {
  /** @type {string[]} */
  const collisions = [];

  /** @param {any} old @param {any} my @param {any} their @param {string[]} where @returns {any} */
  function value(old, my, their, where) {
    if (same(my, old) || same(my, their)) return their;
    if (same(their, old)) return my;
    if (isTable(old) && isTable(my) && isTable(their)) {
      const keys = [...new Set([...Object.keys(their), ...Object.keys(my)])];
      const entries = keys.map((key) => [key, value(old[key], my[key], their[key], [...where, key])]);
      return Object.fromEntries(entries.filter(([, inner]) => inner !== undefined));
    }
    if ([old ?? [], my, their].every(isTableList)) return list(old ?? [], my, their, where);
    collisions.push(where.join(" "));
    return winner === "mine" ? my : their;
  }

  /** @param {Settings[]} old @param {Settings[]} myList @param {Settings[]} theirList @param {string[]} where */
  function list(old, myList, theirList, where) {
    const my = identify(old, myList);
    const their = identify(old, theirList);
    const kept = [...old.keys()].map(String).filter((key) => my.has(key) && their.has(key));
    const orderIn = (/** @type {Map<string, Settings>} */ side) => [...side.keys()].filter((key) => kept.includes(key));
    const chosen = value(kept, orderIn(my), orderIn(their), ["the order of each", ...where]);
    const [leading, other] = same(chosen, orderIn(their)) ? [their, my] : [my, their];
    const order = [...leading.keys()];
    // What only the other side has goes before the table that follows it there.
    let next = order.length;
    for (const key of [...other.keys()].reverse()) {
      if (order.includes(key)) next = order.indexOf(key);
      else order.splice(next, 0, key);
    }
    const tables = order.map((key, index) => {
      const name = (my.get(key) ?? their.get(key))?.name ?? index + 1;
      return value(old[Number(key)], my.get(key), their.get(key), [...where, `“${name}”`]);
    });
    return tables.filter(Boolean);
  }

  return { merged: structuredClone(value(base, mine, theirs, [])), collisions };
}
