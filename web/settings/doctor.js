// What `pixeld doctor` says, for the running patch.

import { attempt, button } from "../lib/action.js";
import { get } from "../lib/api.js";
import { Component, card, fill, h, prose, table, tableRow } from "../lib/dom.js";
import { feed } from "../lib/feed.js";
import { titled } from "../lib/words.js";
import { SetupCard } from "./setup.js";

/** @import { Connector, Fault } from "../lib/types.js" */

export class DoctorCard extends Component {
  connectedCallback() {
    attempt(() => this.#examine());
    // A node that comes back may have rebooted with other boot files.
    let wasAway = false;
    this.follow(feed, "status", () => {
      if (feed.connected && wasAway) attempt(() => this.#examine());
      wasAway = feed.connected === false;
    });
  }

  async #examine() {
    /** @type {{name: string, outputs: Connector[], problems: Fault[]}} */
    const found = await get("board");
    const outputs = table("Outputs", ["Output", "Pins", "Carries", "Needs"]);
    fill(
      outputs.body,
      found.outputs.map(({ name, pins, signals, needs }) =>
        tableRow([name, pins, signals.map(titled).join(", "), h("span", {}, prose(needs.join("; ") || "Nothing"))]),
      ),
    );
    fill(
      this,
      card(
        "Doctor",
        h(
          "div",
          "row",
          h("p", "grow", found.name),
          button("Check again", () => this.#examine()),
        ),
        found.problems.length === 0 && h("p", "note good", "No problem found for this patch."),
        found.problems.map(({ problem, cure }) =>
          h(
            "p",
            "note bad",
            h("strong", {}, prose(`${problem}. `)),
            prose(`${cure[0].toUpperCase()}${cure.slice(1)}.`),
          ),
        ),
        new SetupCard(),
        h("details", {}, h("summary", {}, "This board's outputs"), outputs.element),
      ),
    );
  }
}

customElements.define("doctor-card", DoctorCard);
