// Buttons that do something on the node, and word of how it went.

import { h, prose } from "./dom.js";

// It takes the place of the node's name in the header, where it can cover no control.
const region = h("div", { class: "toasts", role: "status" });
const seat = () => region.closest("header") ?? document.querySelector(".top strong")?.after(region);
document.body.prepend(region);
addEventListener("DOMContentLoaded", seat);
let timer = 0;

/** @param {string} text @param {"good" | "bad"} [tone] */
export function toast(text, tone = "good") {
  seat();
  region.replaceChildren(h("p", `toast note ${tone}`, prose(text)));
  clearTimeout(timer);
  timer = setTimeout(() => region.replaceChildren(), tone === "bad" ? 9000 : 3000);
}

/** @param {unknown} error */
export const reason = (error) =>
  (error instanceof Error ? error.message : String(error)).replace(/^./, (first) => first.toUpperCase());

/** @param {() => unknown} work */
export async function attempt(work) {
  try {
    await work();
  } catch (error) {
    toast(reason(error), "bad");
  }
}

/**
 * @param {import("./dom.js").Child | import("./dom.js").Child[]} label
 * @param {() => unknown} work
 * @param {string | Record<string, any>} [attributes]
 */
export function button(label, work, attributes = {}) {
  const more = typeof attributes === "string" ? { class: attributes } : attributes;
  return h("button", { type: "button", onclick: () => attempt(work), ...more }, label);
}

/** @param {string} label @param {string} accept @param {(files: File[]) => unknown} work @param {boolean} [multiple] */
export function fileButton(label, accept, work, multiple = false) {
  const input = h("input", { type: "file", accept, multiple, hidden: true });
  input.addEventListener("change", () => {
    const files = [...(input.files ?? [])];
    input.value = "";
    if (files.length) attempt(() => work(files));
  });
  return h(
    "span",
    {},
    button(label, () => input.click()),
    input,
  );
}
