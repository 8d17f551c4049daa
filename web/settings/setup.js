// The lines that the patch needs in the Pi's boot files, and the button that has them written.

import { attempt, button } from "../lib/action.js";
import { get } from "../lib/api.js";
import { Component, card, fill, h, prose } from "../lib/dom.js";
import { feed } from "../lib/feed.js";
import { change } from "../lib/session.js";

/** @typedef {{available: boolean, needed: boolean, config_txt: string[], cmdline_txt: string[], cmdline_removed: string[], refusal: string | null}} Setup */

/** A set-up that fails does so at once. */
const VERDICT_MS = 4000;

export class SetupCard extends Component {
  #rebooting = false;

  /** @param {HTMLElement} [otherwise] What to show when there is nothing to set up. */
  constructor(otherwise) {
    super();
    this.otherwise = otherwise;
  }

  connectedCallback() {
    /** @type {string | undefined} */
    let seen;
    this.follow(feed, "status", () => {
      const now = feed.connected ? feed.status?.patch_tag : undefined;
      if (now !== undefined && now !== seen) attempt(() => this.#look());
      seen = now;
    });
  }

  /** @param {boolean} [onlyIfRefused] */
  async #look(onlyIfRefused = false) {
    /** @type {Setup} */
    const setup = await get("setup");
    if (onlyIfRefused && !setup.refusal) return;
    this.#rebooting = false;
    const refusal = setup.refusal !== null && h("p", "note bad", prose(`It cannot be set up: ${setup.refusal}.`));
    this.hidden = !setup.needed && !refusal && !this.otherwise;
    if (!setup.needed) return fill(this, h("div", "stack", this.otherwise, refusal));
    /** @param {string} title @param {string[]} lines */
    const listed = (title, lines) =>
      lines.length > 0 && h("div", {}, h("small", {}, title), h("pre", {}, lines.join("\n")));
    fill(
      this,
      card(
        "This Pi needs setting up",
        h("p", {}, "These outputs are switched on when the Pi boots. The old files are kept as a backup."),
        listed("Into config.txt", setup.config_txt),
        listed("Into cmdline.txt", setup.cmdline_txt),
        listed("Out of cmdline.txt", setup.cmdline_removed),
        refusal,
        setup.available
          ? h(
              "div",
              "row",
              button("Set up this Pi and reboot", () => this.#apply(), "primary"),
            )
          : h("p", "note", prose("Run `sudo pixeld setup` in the patch's folder, and reboot.")),
      ),
    );
  }

  async #apply() {
    await change("POST", "setup");
    this.#rebooting = true;
    fill(
      this,
      card(
        "Rebooting",
        h("p", { role: "status" }, "This takes about a minute. The page goes on by itself."),
        h("progress"),
      ),
    );
    setTimeout(() => this.#rebooting && feed.connected && this.#look(true).catch(() => {}), VERDICT_MS);
  }
}

customElements.define("setup-card", SetupCard);
