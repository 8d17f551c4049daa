// The Pi's 40-pin header, with the pins that can carry a chip to choose from.

import { h } from "../lib/dom.js";

/** @import { Connector } from "../lib/types.js" */

const GROUNDS = [6, 9, 14, 20, 25, 30, 34, 39];
/** @type {Record<number, string>} */
const POWER = { 1: "3.3 V", 2: "5 V", 4: "5 V", 17: "3.3 V" };

/** @param {Connector[]} pins Those that may be chosen. @param {string} chosen @param {(name: string) => void} choose */
export function headerPicture(pins, chosen, choose) {
  const places = Array.from({ length: 40 }, (_, index) => {
    const place = index + 1;
    const pin = pins.find((each) => each.header_pins[0] === place);
    if (!pin) {
      const kind = GROUNDS.includes(place) ? "ground" : place in POWER ? "power" : "";
      return h("span", `pin ${kind}`, h("i", {}, place), kind === "ground" ? "Ground" : (POWER[place] ?? ""));
    }
    const label = `GPIO ${pin.gpios[0]}`;
    const attributes = {
      type: "button",
      class: "pin",
      "aria-pressed": String(pin.name === chosen),
    };
    return h("button", { ...attributes, onclick: () => choose(pin.name) }, h("i", {}, place), " ", label);
  });
  return h("div", { class: "header", role: "group", "aria-label": "The header" }, places);
}
