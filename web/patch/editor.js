// What the views that edit the patch share: problems beside their fields, and the bar that saves.

import { attempt, button, toast } from "../lib/action.js";
import { Component, fill, h, refill, sayProse } from "../lib/dom.js";
import { askPassword, session } from "../lib/session.js";
import { counted, titled } from "../lib/words.js";
import { refreshWithin } from "./controls.js";
import { draft } from "./draft.js";

/** @param {import("../lib/types.js").Problem} problem */
const sentence = ({ message, cure }) => `${titled(message.slice(0, 1))}${message.slice(1)}: ${cure}.`;

const MOST_COLLISIONS_NAMED = 4;

/** A path, then each that it is within. @param {string} path */
const outwards = (path) => [path, ...[...path.matchAll(/[.[]/g)].reverse().map(({ index }) => path.slice(0, index))];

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
    this.follow(draft, "shape", () => this.#keepingFocus(() => draft.config && fill(this.#form, build(draft.config))));
    this.follow(draft, "change", () => {
      refreshWithin(this);
      this.#showProblems();
      this.#showBar();
    });
  }

  /** @param {() => void} rebuild */
  #keepingFocus(rebuild) {
    const focused = /** @type {HTMLElement | null} */ (document.activeElement);
    const setting = focused?.dataset.setting;
    const scope = focused?.closest("aside") ? "aside" : "";
    const caret = focused instanceof HTMLInputElement ? focused.selectionStart : null;
    const scrolled = this.querySelector("aside")?.scrollTop ?? 0;
    rebuild();
    refreshWithin(this);
    // Before anything is laid out, or the page would scroll to make room for them again.
    this.#showProblems();
    this.querySelector("aside")?.scrollTo(0, scrolled);
    const again = setting && this.querySelector(`${scope} [data-setting="${CSS.escape(setting)}"]`);
    if (again instanceof HTMLElement) again.focus({ preventScroll: true });
    if (again instanceof HTMLInputElement && caret !== null) again.setSelectionRange(caret, caret);
  }

  #showProblems() {
    const slots = /** @type {HTMLElement[]} */ ([...this.querySelectorAll("[data-path]")]);
    const { problems, warnings } = draft.preview;
    /** @type {Map<HTMLElement, string>} */
    const texts = new Map();
    const firstSlots = new Map([...slots].reverse().map((slot) => [slot.dataset.path, slot]));
    for (const problem of problems.length ? problems : warnings) {
      const nearest = firstSlots.get(outwards(problem.path).find((path) => firstSlots.has(path)));
      if (nearest) texts.set(nearest, `${texts.get(nearest) ?? ""} ${sentence(problem)}`.trim());
    }
    for (const slot of slots) {
      sayProse(slot, texts.get(slot) ?? "");
      slot.classList.toggle("warn", problems.length === 0);
    }
    const mistaken = new Set(problems.flatMap(({ path }) => outwards(path)));
    for (const control of this.querySelectorAll("input[data-setting], select[data-setting]")) {
      control.ariaInvalid = mistaken.has(control.getAttribute("data-setting") ?? "") ? "true" : null;
    }
  }

  #showBar() {
    const collides = draft.collisions.length > 0;
    const save = () => draft.save().then(() => toast("Saved and applied."));
    const keepMine = () => {
      draft.settle("mine");
      return save();
    };
    this.#bar.hidden = !draft.dirty && !collides;
    refill(this.#bar, collides, () => [
      h("span", { class: "grow", role: "status" }),
      collides ? button("Take theirs", () => draft.settle("theirs")) : button("Discard", () => draft.discard()),
      collides ? button("Keep mine", keepMine, "primary") : button("Save", save, "primary"),
    ]);
    sayProse(this.#bar.children[0], barText());
  }
}

function barText() {
  const { collisions, preview } = draft;
  if (collisions.length) {
    const more = collisions.length - MOST_COLLISIONS_NAMED;
    const named = collisions.slice(0, MOST_COLLISIONS_NAMED).join(", ") + (more > 0 ? ` and ${more} more` : "");
    return `Someone else has also changed ${named}. The other edits of both are kept.`;
  }
  const { problems } = preview;
  return problems.length ? `${counted(problems.length, "problem")}. ${sentence(problems[0])}` : "Unsaved changes";
}
