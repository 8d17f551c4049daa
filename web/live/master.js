// The master brightness and the blackout.

import { attempt, button } from "../lib/action.js";
import { Component, fill, h, say } from "../lib/dom.js";
import { feed } from "../lib/feed.js";
import { latest } from "../lib/latest.js";

export class MasterControl extends Component {
  connectedCallback() {
    const send = latest("master");
    let touched = -Infinity;
    const set = (/** @type {boolean} */ dark) => {
      touched = performance.now();
      blackout.ariaPressed = String(dark);
      say(value, `${slider.value}%`);
      return send({ brightness: slider.valueAsNumber, blackout: dark });
    };
    const value = h("strong");
    const slider = h("input", {
      type: "range",
      value: 100,
      "aria-label": "Master brightness",
      oninput: () => attempt(() => set(blackout.ariaPressed === "true")),
    });
    const blackout = button("Blackout", () => set(blackout.ariaPressed !== "true"), "danger");
    fill(this, h("span", "dim", "Master"), slider, value, blackout);
    this.follow(feed, "status", () => {
      // A status that was already on its way must not pull the slider back.
      if (!feed.status || performance.now() - touched < 1000) return;
      slider.valueAsNumber = feed.status.master.brightness;
      blackout.ariaPressed = String(feed.status.master.blackout);
      say(value, `${slider.value}%`);
    });
  }
}

customElements.define("master-control", MasterControl);
