// What must be seen from every view: a lost connection, a test, the master, uploads.

import { button } from "./lib/action.js";
import { Component, fill, h, refill, say, sayProse } from "./lib/dom.js";
import { feed } from "./lib/feed.js";
import { change, session } from "./lib/session.js";
import { clock, listed, sentence } from "./lib/words.js";
import { uploads } from "./shows/uploads.js";
import { allowHost } from "./shows/xlights.js";

/** An upload's problems are a banner for so long. */
const PROBLEM_SECONDS = 120;

/** @param {string[]} hosts @param {string | undefined} troubled The host of an upload that had problems. */
function xlightsBanners(hosts, troubled) {
  const refusal = (/** @type {string} */ host) =>
    h(
      "div",
      "banner row warn",
      h("span", {}, `xLights at ${host} tried to upload`),
      button("Allow it", () => allowHost(host), { "aria-label": `Allow ${host}` }),
    );
  const trouble = [h("span", {}, `The upload from ${troubled} has a problem`), h("a", { href: "#shows" }, "See why")];
  return [...hosts.map(refusal), troubled && h("div", "banner row warn", trouble)];
}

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
    const xlights = h("div");
    fill(this, offline, obstacle, test, master, upload, xlights);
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
      const hosts = status?.xlights.refused.map(({ host }) => host) ?? [];
      const last = status?.xlights.uploads[0];
      const troubled = last?.problems.length && last.seconds_ago < PROBLEM_SECONDS ? last.host : undefined;
      refill(xlights, [hosts, troubled], () => xlightsBanners(hosts, troubled));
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
