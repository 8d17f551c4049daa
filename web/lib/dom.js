// Builds elements. Text only ever goes in as text, so nothing from the network can become markup.

/** @typedef {Node | string | number | false | null | undefined} Child */

/**
 * Makes an element. A function is a listener, and a name that starts with `--` is a style property.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Record<string, any>} [attributes] A string is the class.
 * @param {...(Child | Child[])} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(typeof attributes === "string" ? { class: attributes } : attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

/**
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {...(Child | Child[])} children
 */
export function fill(parent, ...children) {
  const present = children.flat().filter((child) => child !== false && child !== null && child !== undefined);
  parent.replaceChildren(...present.map((child) => (child instanceof Node ? child : String(child))));
  return parent;
}

/** @type {WeakMap<Element, string>} */
const drawn = new WeakMap();

/**
 * Fills an element again only if `key` has changed, so that focus, selection and a tap under way survive an update.
 * @param {Element} parent
 * @param {unknown} key
 * @param {() => Child | Child[]} make
 */
export function refill(parent, key, make) {
  const text = JSON.stringify(key);
  if (drawn.get(parent) !== text) fill(parent, make());
  drawn.set(parent, text);
}

/** @param {Element} element @param {string} text */
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {string} path On a grid of 24. */
export function icon(path) {
  const [svg, line] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  line.setAttribute("d", path);
  for (const [name, value] of [
    ["viewBox", "0 0 24 24"],
    ["class", "icon"],
    ["aria-hidden", "true"],
  ])
    svg.setAttribute(name, value);
  return fill(svg, line);
}

/** The node's sentences mark what is to be typed with backticks. @param {string} text @returns {Child[]} */
export const prose = (text) => text.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part));

/** @param {Element} element @param {string} text */
export const sayProse = (element, text) => refill(element, text, () => prose(text));

let lastId = 0;
export const newId = () => `id${++lastId}`;

/** @param {string} label @param {HTMLElement} control @param {...Child} more */
export function labelled(label, control, ...more) {
  control.id ||= newId();
  return h("div", "field", h("label", { for: control.id }, label), control, ...more);
}

/** @param {string} title @param {...(Child | Child[])} children */
export const card = (title, ...children) => h("section", "card stack", h("h2", {}, title), ...children);

/** @param {string} title @param {...Child} actions */
export const heading = (title, ...actions) =>
  h("div", "row", h("h1", { class: "grow", tabindex: -1 }, title), ...actions);

/** A table that scrolls by keyboard too. Its rows go in `body`. @param {string} label @param {string[]} columns */
export function table(label, columns) {
  const body = h("tbody");
  const head = h(
    "thead",
    {},
    h(
      "tr",
      {},
      columns.map((column) => h("th", { scope: "col" }, column)),
    ),
  );
  return {
    body,
    element: h("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": label }, h("table", {}, head, body)),
  };
}

/** @param {Child[]} cells */
export const tableRow = (cells) =>
  h(
    "tr",
    {},
    cells.map((cell) => h("td", {}, cell)),
  );

/** An element that listens only while it is in the page. */
export class Component extends HTMLElement {
  #leaving = new AbortController();

  /** Runs `update` now and at each event. @param {EventTarget} source @param {string} event @param {() => void} update */
  follow(source, event, update) {
    source.addEventListener(event, update, { signal: this.#leaving.signal });
    update();
  }

  disconnectedCallback() {
    this.#leaving.abort();
    this.#leaving = new AbortController();
  }
}
