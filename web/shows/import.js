// Imports an xLights layout from its two files, with a preview before anything changes.

import { attempt, button, fileButton, toast } from "../lib/action.js";
import { card, fill, h, prose, table, tableRow } from "../lib/dom.js";
import { change } from "../lib/session.js";
import { counted, describeExtent } from "../lib/words.js";
import { draft } from "../patch/draft.js";

/** @import { Preview, Settings } from "../lib/types.js" */

export function importCard() {
  const result = h("div", { class: "stack", "aria-live": "polite" });
  /** The two may be dropped one at a time. @type {Map<boolean, File>} */
  const files = new Map();

  /** @param {File[]} more */
  function take(more) {
    for (const file of more) files.set(/network/i.test(file.name), file);
    return files.size === 2
      ? examine()
      : fill(result, h("p", "note", `Now add ${files.has(true) ? "xlights_rgbeffects.xml" : "xlights_networks.xml"}.`));
  }

  /** @param {string} [controller] */
  async function examine(controller) {
    const form = new FormData();
    if (controller) form.append("controller", controller);
    files.forEach((file) => form.append("file", file));
    const { value } = await change("POST", "import/xlights", form);
    if (value.controller) return preview(value);
    fill(
      result,
      h("p", {}, "Which controller is this node?"),
      h(
        "div",
        "row",
        value.controllers.map((/** @type {string} */ name) => button(name, () => examine(name))),
      ),
    );
  }

  /** @param {{controller: string, chain: Settings[], notes: string[], preview: Preview}} imported */
  function preview({ controller, chain: chains, notes, preview: checked }) {
    const ports = table("Chains to import", ["Chain", "Output", "Pixels", "Models", "Listens to"]);
    const pixels = (/** @type {Settings} */ chain) =>
      chain.segment.reduce((/** @type {number} */ sum, /** @type {Settings} */ segment) => sum + segment.pixels, 0);
    fill(
      ports.body,
      chains.map((chain, index) =>
        tableRow([
          chain.name,
          chain.output,
          pixels(chain),
          chain.segment.map((/** @type {Settings} */ segment) => segment.name).join(", "),
          checked.chains[index]?.addresses.slice(0, 2).map(describeExtent).join("; "),
        ]),
      ),
    );
    const apply = async () => {
      const saved = await draft.quickly((config) => (config.chain = chains));
      if (saved) toast("Imported. Undo last save, under Patch, brings the old chains back.");
      fill(result);
    };
    fill(
      result,
      h(
        "p",
        {},
        h(
          "strong",
          {},
          `${controller}: ${counted(chains.length, "chain")}, ${counted(
            chains.reduce((sum, chain) => sum + pixels(chain), 0),
            "pixel",
          )}`,
        ),
      ),
      ports.element,
      checked.problems.map(({ message, cure }) => h("p", "note bad", prose(`${message}: ${cure}.`))),
      notes.slice(0, 100).map((note) => h("p", "note warn", prose(note))),
      notes.length > 100 && h("p", "note warn", `And ${notes.length - 100} more, which pixeld import lists.`),
      h(
        "div",
        "row",
        button("Replace this node's chains", apply, { class: "primary", disabled: checked.problems.length > 0 }),
        button("Cancel", () => fill(result)),
      ),
    );
  }

  const element = card(
    "Import an xLights layout",
    h("p", "dim", "Drop xlights_networks.xml and xlights_rgbeffects.xml from the show folder here."),
    h("div", "row", fileButton("Choose the two files…", ".xml", take, true)),
    result,
  );
  element.addEventListener("dragover", (event) => event.preventDefault());
  element.addEventListener("drop", (event) => {
    event.preventDefault();
    attempt(() => take([...(event.dataTransfer?.files ?? [])]));
  });
  return element;
}
