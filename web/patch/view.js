import { button, fileButton, toast } from "../lib/action.js";
import { card, h, heading } from "../lib/dom.js";
import { PROTOCOLS } from "../lib/words.js";
import { freeName, freeOutput, nextFree } from "./addresses.js";
import { ChainForm, unfoldOnly } from "./chain.js";
import { draft } from "./draft.js";
import { Editor } from "./editor.js";
import { extras } from "./form.js";
import { UniverseMap } from "./map.js";
import { StrayList } from "./strays.js";

/** @import { Protocol, Settings } from "../lib/types.js" */

extras.start = (key, { target }) => {
  if (key in PROTOCOLS) return nextFree(/** @type {Protocol} */ (key), target.name);
  if (key === "dimmer") return { sacn: nextFree("sacn") };
  if (key === "supply") return { name: freeName("supply", target.supply ?? []), max_amps: 10 };
  if (key === "chip")
    return {
      name: freeName("my chip", target.chip ?? []),
      order: "grb",
      t0h: [250, 380],
      t0l: [750, 1000],
      t1h: [750, 950],
      t1l: [300, 420],
      reset_us: 280,
    };
  if (key === "playlist") return { name: freeName("playlist", target.playlist ?? []), sequences: [] };
  if (key === "schedule") return { playlist: target.playlist?.[0]?.name ?? "", from: "17:00", to: "22:00" };
  if (key !== "segment") return {};
  // The first segment takes over the chain's length and wiring.
  const own = Object.entries(target).filter(([name]) => ["pixels", "group", "zigzag", "reverse", "map"].includes(name));
  own.forEach(([name]) => delete target[name]);
  return { name: freeName("prop", target.segment ?? []), pixels: 10, ...(!target.segment && Object.fromEntries(own)) };
};

extras.tools = (key, { target, kind }) => {
  const move = () => {
    delete target[key].channel;
    Object.assign(target[key], nextFree(/** @type {Protocol} */ (key), kind === "Chain" ? target.name : undefined));
    draft.reshaped();
  };
  return key in PROTOCOLS && button("Next free address", move, { "data-setting": `${target.name} ${key}` });
};

async function addChain() {
  const { chain: chains } = await draft.ready();
  const output = await freeOutput("ws2812b");
  const addresses = { sacn: nextFree("sacn"), artnet: nextFree("artnet"), ddp: nextFree("ddp") };
  chains.push({ name: freeName("strip", chains), chip: "ws2812b", output, pixels: 60, ...addresses });
  unfoldOnly(chains.length - 1);
  draft.reshaped();
  /** @type {HTMLElement | null} */ (
    document.querySelector(`[data-setting="chain[${chains.length - 1}].name"]`)
  )?.focus();
}

/** @param {string} method @param {string} route @param {string} done @param {File} [file] */
async function replace(method, route, done, file) {
  if (draft.dirty && !confirm("This discards your unsaved changes.")) return;
  await draft.replace(method, route, file);
  toast(done);
}

function files() {
  const usable = draft.config?.chain.some((/** @type {Settings} */ chain) =>
    JSON.stringify(chain).includes('"universe"'),
  );
  return card(
    "The whole patch",
    h(
      "div",
      "row",
      button("Undo last save", () => replace("POST", "config/undo", "The previous patch is back.")),
      h("a", { class: "button", href: "api/v1/backup", download: "" }, "Back up"),
      fileButton("Restore…", ".toml", ([file]) => replace("PUT", "backup", "Restored.", file)),
      button("Reload the file", () => replace("POST", "config/reload", "Reloaded from disk.")),
      usable && h("a", { class: "button", href: "api/v1/qlcplus", download: "" }, "QLC+ workspace"),
    ),
  );
}

export class PatchView extends Editor {
  connectedCallback() {
    this.edit(heading("Patch", button("Add chain", addChain, "primary")), (config) => [
      ...config.chain.map(
        (/** @type {Settings} */ _, /** @type {number} */ index) => new ChainForm(config.chain, index),
      ),
      new StrayList(),
      new UniverseMap(),
      files(),
    ]);
  }
}

customElements.define("patch-view", PatchView);
