// What must be seen from every view: a lost connection, a test, the master.

import { button } from "./lib/action.js";
import { Component, fill, h, say } from "./lib/dom.js";
import { feed } from "./lib/feed.js";
import { change, session } from "./lib/session.js";
import { clock } from "./lib/words.js";

export class Banners extends Component {
  connectedCallback() {
    const [testText, masterText] = [h("span"), h("span")];
    const offline = h("div", { class: "banner row bad", role: "alert" }, "The node cannot be reached. Trying again…");
    const test = h(
      "div",
      "banner row other",
      testText,
      button("End test", () => change("DELETE", "test")),
    );
    const master = h(
      "div",
      "banner row warn",
      masterText,
      button("Full light", () => change("PUT", "master", { brightness: 100, blackout: false })),
    );
    fill(this, offline, test, master);
    this.follow(feed, "status", () => {
      const status = feed.connected ? feed.status : undefined;
      offline.hidden = feed.connected !== false || !session.may_view;
      test.hidden = !status?.test;
      master.hidden = !status || (!status.master.blackout && status.master.brightness === 100);
      if (status?.test)
        say(
          testText,
          `Testing ${status.test.chains.join(", ") || "all chains"} · ${clock(status.test.seconds ?? 0)} left`,
        );
      if (status) say(masterText, status.master.blackout ? "Blackout is on" : `Master at ${status.master.brightness}%`);
    });
  }
}

customElements.define("status-banners", Banners);
