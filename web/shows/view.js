import { button } from "../lib/action.js";
import { card, h, heading } from "../lib/dom.js";
import { draft } from "../patch/draft.js";
import { Editor } from "../patch/editor.js";
import { fields } from "../patch/form.js";
import { importCard } from "./import.js";
import { LibraryCard } from "./library.js";
import { RecorderCard, Transport, play } from "./transport.js";
import { XlightsCard } from "./xlights.js";

/** @import { Settings } from "../lib/types.js" */

export class ShowsView extends Editor {
  connectedCallback() {
    const top = h(
      "div",
      "stack",
      heading("Shows"),
      new Transport(),
      new LibraryCard(),
      h("div", "columns", new XlightsCard(), importCard()),
      new RecorderCard(),
    );
    this.edit(top, (config) => {
      const whole = { kind: "Config", target: config, path: "" };
      const buttons = (config.playlist ?? []).map((/** @type {Settings} */ list) =>
        button(`Play ${list.name}`, () => play({ playlist: list.name })),
      );
      return [
        h(
          "div",
          "columns",
          card("Playlists", h("div", "row", buttons), fields(whole, ["playlist"])),
          card("Schedule", fields(whole, ["schedule"])),
        ),
        card("Start-up and MultiSync", fields({ kind: "Show", target: config.show, path: "show" })),
      ];
    });
    this.follow(draft, "sequences", () => draft.dispatchEvent(new Event("shape")));
  }
}

customElements.define("shows-view", ShowsView);
