// What must be seen from every view: a lost connection, a test, the master, an upload.

import { button } from "./lib/action.js";
import { Component, fill, h, say, sayProse } from "./lib/dom.js";
import { feed } from "./lib/feed.js";
import { change, session } from "./lib/session.js";
import { clock, listed, sentence } from "./lib/words.js";
import { uploads } from "./shows/uploads.js";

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
    const obstacle = h("p", { class: "banner sentence warn", role: "alert" });
    const uploadText = h("span");
    const upload = h("div", "banner row upload", uploadText, h("a", { href: "#shows" }, "See uploads"));
    fill(this, offline, obstacle, test, master, upload);
    this.follow(uploads, "change", () => {
      const sending = uploads.list.find((each) => each.state === "sending");
      upload.hidden = !sending;
      if (sending) say(uploadText, `Uploading ${sending.name} · ${Math.floor(100 * sending.share)}%`);
    });
    this.follow(feed, "status", () => {
      const status = feed.connected ? feed.status : undefined;
      offline.hidden = feed.connected !== false || !session.may_view;
      obstacle.hidden = !feed.obstacle;
      sayProse(obstacle, sentence(feed.obstacle));
      test.hidden = !status?.test;
      master.hidden = !status || (!status.master.blackout && status.master.brightness === 100);
      if (status?.test)
        say(
          testText,
          `Testing ${listed([...status.test.chains, ...(status.test.segments ?? [])]) || "all chains"} · ${clock(status.test.seconds ?? 0)} left`,
        );
      if (status) say(masterText, status.master.blackout ? "Blackout is on" : `Master at ${status.master.brightness}%`);
    });
  }
}

customElements.define("status-banners", Banners);
