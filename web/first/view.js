// From a node with no patch to one lit strip.

import { attempt, button } from "../lib/action.js";
import { get } from "../lib/api.js";
import { Component, fill, h, heading, prose, refill } from "../lib/dom.js";
import { feed } from "../lib/feed.js";
import { session } from "../lib/session.js";
import { LedCanvas } from "../live/leds.js";
import { SetupCard } from "../settings/setup.js";
import { findLength, findOrder, lightsOff, relight, troubleCard } from "./questions.js";
import { senderCards } from "./senders.js";
import { STRIP, wiringForm } from "./wiring.js";

const strip = () => feed.status?.chains.find((chain) => chain.name === STRIP);

export class FirstRunView extends Component {
  #step = h("div", { class: "stack", "aria-live": "polite" });
  #fault = h("div", "stack");
  #asking = false;

  connectedCallback() {
    fill(this, heading("Light your first strip"), this.#fault, this.#step);
    let [begun, wasDark] = [false, false];
    this.follow(feed, "status", () => {
      if (!feed.status) return;
      if (!begun && feed.connected) {
        begun = true;
        // If the connection drops meanwhile, it begins again.
        this.#begin().catch(() => (begun = false));
      }
      const isDark = this.#asking && (!feed.connected || strip()?.state === "fault");
      if (wasDark && !isDark) attempt(relight);
      wasDark = isDark;
      this.#showFault(isDark);
    });
  }

  disconnectedCallback() {
    super.disconnectedCallback();
    if (this.#asking && session.may_change) attempt(lightsOff);
  }

  /** It replaces every chain, so it is only for a node that has no patch, or just what this guide has made. */
  async #begin() {
    const { first_run: isNew, chains } = feed.status ?? { chains: [] };
    if (isNew || chains.length === 0) return this.#askWiring();
    if (chains.length === 1 && strip()?.segments.length === 1) return this.#test();
    location.hash = "live";
  }

  /** A question about the light makes no sense while the output is down. @param {boolean} isDark */
  #showFault(isDark) {
    this.#step.hidden = isDark;
    const why = isDark ? (strip()?.explanation ?? "") : "";
    if (isDark && !feed.connected) return;
    refill(
      this.#fault,
      why,
      () =>
        isDark && [
          new SetupCard(h("p", "note bad", prose(why))),
          h(
            "div",
            "row",
            button("Change the pin or chip", () => this.#askWiring()),
          ),
        ],
    );
  }

  async #askWiring() {
    this.#asking = false;
    this.#showFault(false);
    fill(this.#step, await wiringForm(() => this.#test()));
  }

  /** @returns {Promise<unknown>} */
  async #test() {
    // A reload must come back here, though the node now has a patch.
    history.replaceState(null, "", "#start");
    this.#asking = true;
    const picture = new LedCanvas(STRIP);
    /** @type {import("./questions.js").Ask} */
    const ask = (question, answers) =>
      new Promise((resolve) => {
        const answer = (/** @type {string} */ word) => {
          fill(this.#step);
          resolve(word);
        };
        fill(this.#step, h("section", "card stack", h("h2", {}, question), h("div", "swatches", answers(answer))));
      });
    const advice = await findOrder(ask);
    if (advice)
      return fill(
        this.#step,
        troubleCard(
          advice,
          () => this.#test(),
          () => this.#askWiring(),
        ),
      );
    await findLength(ask);
    await lightsOff();
    this.#asking = false;
    /** @type {import("../lib/types.js").Chain} */
    const chain = (await get("status")).chains[0];
    fill(
      this.#step,
      senderCards(chain, chain.addresses.find((each) => each.protocol === "ddp")?.last_channel ?? 0),
      picture,
    );
  }
}

customElements.define("first-run-view", FirstRunView);
