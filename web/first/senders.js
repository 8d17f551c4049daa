// What to enter in a sender to light the strip.

import { card, h } from "../lib/dom.js";
import { counted } from "../lib/words.js";
import { UploadOffer } from "../shows/xlights.js";

/** @param {import("../lib/types.js").Chain} chain @param {number} channels */
export function senderCards(chain, channels) {
  const host = h("code", {}, location.hostname);
  const last = Math.max(
    1,
    ...chain.addresses.filter((each) => each.protocol === "sacn").map((each) => each.last_universe ?? 1),
  );
  const universes = last === 1 ? "universe 1" : `universes 1 to ${last}`;
  return [
    h(
      "p",
      "note good",
      `The strip is ready: ${counted(chain.leds, "pixel")}, which take ${counted(channels, "channel")}.`,
    ),
    h(
      "div",
      "columns",
      card(
        "In QLC+",
        h(
          "p",
          {},
          "Open this workspace, which has the strip as a fixture. Or add an E1.31 output to ",
          host,
          ` for ${universes}, from channel 1.`,
        ),
        h("div", "row", h("a", { class: "button", href: "api/v1/qlcplus", download: "" }, "QLC+ workspace")),
      ),
      card(
        "In xLights",
        h(
          "p",
          {},
          "Under Controllers, add an Ethernet controller with the address ",
          host.cloneNode(true),
          `, the protocol DDP and ${channels} channels. Put the model at its channel 1.`,
        ),
        new UploadOffer(),
      ),
    ),
    h(
      "div",
      "row",
      h("a", { class: "button primary", href: "#live" }, "Watch it live"),
      h("a", { class: "button", href: "#patch" }, "Add more strips"),
    ),
  ];
}
