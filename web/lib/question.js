// A question that must be answered before something is done.

import { button } from "./action.js";
import { h } from "./dom.js";

/**
 * Resolves to the label of the answer that was chosen, or to "" for none. The first is the one that Enter gives.
 * @param {string} title
 * @param {import("./dom.js").Child[]} body
 * @param {string[]} answers
 * @returns {Promise<string>}
 */
export function question(title, body, answers) {
  const choices = answers.map((answer, index) =>
    h("button", { class: index === 0 && "primary", value: answer }, answer),
  );
  /** @param {SubmitEvent} event */
  const submit = (event) => {
    event.preventDefault();
    dialog.close(event.submitter?.getAttribute("value") ?? answers[0]);
  };
  const actions = h(
    "div",
    "row",
    choices,
    button("Cancel", () => dialog.close()),
  );
  const form = h("form", { class: "stack", onsubmit: submit }, h("h2", {}, title), body, actions);
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", { class: "card", "aria-label": title }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue);
    }),
  );
}
