import { button } from "../lib/action.js";
import { Component, card, fill, h, heading, refill } from "../lib/dom.js";
import { feed } from "../lib/feed.js";
import { askPassword, session } from "../lib/session.js";
import { describeAmps } from "../lib/words.js";
import { StrayList } from "../patch/strays.js";
import { ChainCard } from "./chain.js";

export class LiveView extends Component {
  connectedCallback() {
    const [notes, chains, supplies] = [h("div", "stack"), h("div", "stack"), h("div", "stack")];
    const welcome = h(
      "div",
      "note row",
      h("span", "grow", "This node has no password yet."),
      button("Set a password", () => askPassword()),
    );
    fill(this, heading("Live"), welcome, notes, chains, supplies, new StrayList());
    this.follow(feed, "status", () => {
      const status = feed.status;
      welcome.hidden = !status || session.password_set;
      if (!status) return;
      refill(notes, status.warnings, () => status.warnings.map((warning) => h("p", "note warn", warning)));
      refill(
        supplies,
        status.supplies,
        () =>
          status.supplies.length > 0 &&
          card(
            "Supplies",
            status.supplies.map((supply) =>
              h(
                "label",
                {},
                `${supply.name}: ${describeAmps(supply)}`,
                h("progress", { max: supply.max_amps, value: supply.amps }),
              ),
            ),
          ),
      );
      const names = status.chains.map((chain) => chain.name);
      const empty = () =>
        card("No chains yet", h("div", "row", h("a", { class: "button primary", href: "#patch" }, "Make the patch")));
      refill(chains, names, () => (names.length ? names.map((name) => new ChainCard(name)) : empty()));
    });
  }
}

customElements.define("live-view", LiveView);
