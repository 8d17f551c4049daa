// What the views that edit the patch share: problems beside their fields, and the bar that saves.

import { attempt, button, toast } from "../lib/action.js";
import { Component, fill, h, refill, say } from "../lib/dom.js";
import { askPassword, session } from "../lib/session.js";
import { counted, titled } from "../lib/words.js";
import { draft } from "./draft.js";

/** @param {import("../lib/types.js").Problem} problem */
const sentence = ({ message, cure }) =>
  `${titled(message.slice(0, 1))}${message.slice(1)}: ${cure}.`.replaceAll("`", "");

/** @param {string} path @param {string} outer */
export const isWithin = (path, outer) => path === outer || path.startsWith(`${outer}.`) || path.startsWith(`${outer}[`);

export class Editor extends Component {
  #form = h("div", "stack");
  #bar = h("div", { class: "save card row", role: "group", "aria-label": "Unsaved changes" });
  #locked = h(
    "div",
    "note row",
    h("span", "grow", "Log in to check and save changes."),
    button("Log in", () => askPassword()),
  );

  /**
   * @param {HTMLElement} title
   * @param {(config: import("../lib/types.js").Settings) => HTMLElement[]} build
   */
  edit(title, build) {
    fill(this, title, this.#locked, this.#form, this.#bar);
    this.follow(session, "change", () => {
      this.#locked.hidden = session.may_change;
      attempt(() => draft.ready());
    });
    this.follow(draft, "shape", () => {
      const focused = document.activeElement instanceof HTMLElement && document.activeElement.dataset.setting;
      if (draft.config) fill(this.#form, build(draft.config));
      const again = focused && this.querySelector(`[data-setting="${CSS.escape(focused)}"]`);
      if (again instanceof HTMLElement) again.focus();
    });
    this.follow(draft, "change", () => {
      this.#showProblems();
      this.#showBar();
    });
  }

  #showProblems() {
    const slots = /** @type {HTMLElement[]} */ ([...this.querySelectorAll("[data-path]")]);
    const { problems, warnings } = draft.preview;
    /** @type {Map<HTMLElement, string>} */
    const texts = new Map();
    for (const problem of problems.length ? problems : warnings) {
      const around = slots.filter((slot) => isWithin(problem.path, slot.dataset.path ?? ""));
      const nearest = around.sort((a, b) => (b.dataset.path ?? "").length - (a.dataset.path ?? "").length)[0];
      if (nearest) texts.set(nearest, `${texts.get(nearest) ?? ""} ${sentence(problem)}`.trim());
    }
    for (const slot of slots) {
      say(slot, texts.get(slot) ?? "");
      slot.classList.toggle("warn", problems.length === 0);
      if (slot.parentElement?.classList.contains("field")) {
        slot.parentElement
          .querySelector("input, select")
          ?.setAttribute("aria-invalid", String(problems.length > 0 && texts.has(slot)));
      }
    }
  }

  #showBar() {
    const { problems } = draft.preview;
    const save = (/** @type {boolean} */ overwrite) => draft.save(overwrite).then(() => toast("Saved and applied."));
    const text = draft.stale
      ? "Someone else has saved since you began."
      : problems.length
        ? `${counted(problems.length, "problem")}. ${sentence(problems[0])}`
        : "Unsaved changes";
    this.#bar.hidden = !draft.dirty;
    refill(this.#bar, draft.stale, () => [
      h("span", { class: "grow", role: "status" }),
      button(draft.stale ? "Take theirs" : "Discard", () => draft.discard()),
      button(draft.stale ? "Replace with mine" : "Save", () => save(draft.stale), "primary"),
    ]);
    say(this.#bar.children[0], text);
  }
}
