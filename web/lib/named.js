// Finds things by name without a search, which for each of hundreds of chains would add up.

/** @type {WeakMap<object, Map<string, any>>} */
const indexes = new WeakMap();

/**
 * @template {{name: string}} Named
 * @param {Named[]} list One that is replaced and never edited, with no name twice.
 * @param {string} name
 * @returns {Named | undefined}
 */
export function findNamed(list, name) {
  if (!indexes.has(list)) indexes.set(list, new Map(list.map((each) => [each.name, each])));
  return indexes.get(list)?.get(name);
}
