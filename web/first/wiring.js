// The first question: what is plugged in, and where.

import { attempt, button } from "../lib/action.js";
import { get, request } from "../lib/api.js";
import { fill, h, labelled } from "../lib/dom.js";
import { linkedCode, refreshSession, session } from "../lib/session.js";
import { draft } from "../patch/draft.js";
import { answerXlights } from "../shows/xlights.js";
import { headerPicture } from "./header.js";

/** @import { Chip, Connector, Settings } from "../lib/types.js" */
/** @typedef {{hat: string | null, hats: {name: string, title: string, ports: number}[], outputs: Connector[]}} Board */

export const STRIP = "strip";
const USUAL_CHIPS = ["ws2812b", "ws2811", "ws2815", "sk6812-rgbw", "apa102"];
const SUPPLY_AMPS = [1, 2, 3, 5, 10, 20, 30, 60];

/** @param {[string, string][]} options @param {string} chosen */
const select = (options, chosen) =>
  h(
    "select",
    {},
    options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );

/** A hat's port, a pin on the header, or on another machine one of its outputs. @param {Board} board @param {() => string} signal */
function placeChooser(board, signal) {
  const hat = select(
    [
      ["", "No hat: a wire on the header"],
      ...board.hats.map((each) => /** @type {[string, string]} */ ([each.name, each.title])),
    ],
    board.hat ?? "",
  );
  const place = h("div", "stack");
  const isPi = board.outputs.some((each) => each.name.startsWith("gpio"));
  let output = "";

  /** @param {string} label @param {[string, string][]} options */
  const list = (label, options) => {
    const choice = select(options, options[0][0]);
    output = choice.value;
    choice.addEventListener("change", () => (output = choice.value));
    fill(place, labelled(label, choice));
  };
  const draw = () => {
    const able = board.outputs.filter((each) => each.signals.includes(signal()));
    const ports = board.hats.find((each) => each.name === hat.value)?.ports;
    if (ports)
      return list(
        "Port",
        Array.from({ length: ports }, (_, at) => [`port:${at + 1}`, `Port ${at + 1}`]),
      );
    if (!isPi)
      return list(
        "Output",
        able.toReversed().map((each) => [each.name, `${each.name}: ${each.pins}`]),
      );
    const pins = able.filter((each) => each.name.startsWith("gpio"));
    if (!pins.some((pin) => pin.name === output)) output = "";
    const clock = signal() === "clocked" ? " Its clock goes on the next GPIO up." : "";
    const choose = (/** @type {string} */ name) => {
      output = name;
      draw();
      /** @type {HTMLElement | null} */ (place.querySelector('[aria-pressed="true"]'))?.focus();
    };
    fill(
      place,
      h(
        "p",
        {},
        h("strong", {}, "Tap the pin that the data wire is on."),
        `${clock} Pins 1 and 2 are at the memory card's end.`,
      ),
      headerPicture(pins, output, choose),
    );
  };
  hat.addEventListener("change", draw);
  draw();
  return {
    element: h("div", "stack", isPi && labelled("Hat", hat), place),
    draw,
    hat: () => hat.value,
    output: () => output,
  };
}

/** Until a remote browser has set a password it can change nothing, so that is asked here too. */
function passwordChooser() {
  const password = h("input", { type: "password", required: true, minlength: 8, autocomplete: "new-password" });
  const code = h("input", {
    required: true,
    value: linkedCode(),
    autocomplete: "one-time-code",
    placeholder: "XXXX-XXXX",
  });
  const wanted = () => !session.password_set && !session.may_change;
  const hint = h("small", {}, "It is at the end of the installer's link, and in pixeld's log.");
  const element = h(
    "div",
    "fields",
    labelled("New password", password, h("small", {}, "At least 8 characters. Changes will need it.")),
    !linkedCode() && labelled("One-time code", code, hint),
  );
  async function save() {
    if (!wanted()) return;
    await request("PUT", "password", { password: password.value, code: code.value });
    await refreshSession();
    element.remove();
  }
  return { element: wanted() && element, save };
}

/** Resolves to a form that replaces the demo's chains with the strip. @param {() => unknown} saved */
export async function wiringForm(saved) {
  /** @type {[Board, Chip[]]} */
  const [board, chips] = await Promise.all([get("board"), get("chips"), refreshSession()]).then(([first, second]) => [
    first,
    second,
  ]);
  const names = [
    ...new Set([...USUAL_CHIPS, ...chips.filter((each) => each.signal !== "analog").map((each) => each.name)]),
  ];
  const chip = select(
    names.map((name) => [name, name.toUpperCase()]),
    names[0],
  );
  const place = placeChooser(board, () => chips.find((each) => each.name === chip.value)?.signal ?? "one_wire");
  const length = h("input", { type: "number", required: true, min: 1, max: 5000, value: 50 });
  const supply = select(
    SUPPLY_AMPS.map((amps) => [String(amps), `${amps} A`]),
    "2",
  );
  const password = passwordChooser();
  chip.addEventListener("change", place.draw);

  /** Sets the password, drops any draft, and resolves to the running patch with the chosen hat. */
  async function startAfresh() {
    await password.save();
    await draft.ready();
    await draft.discard();
    const { value: config } = await request("GET", "config");
    config.board.hat = place.hat() || undefined;
    return config;
  }

  async function submit() {
    if (!place.output()) throw new Error("tap the pin that the data wire is on");
    const config = await startAfresh();
    const addresses = { sacn: { universe: 1 }, artnet: { universe: 0 }, ddp: { channel: 1 } };
    const strip = {
      name: STRIP,
      chip: chip.value,
      output: place.output(),
      pixels: length.valueAsNumber,
      supply: "main",
      ...addresses,
    };
    /** @type {Settings} */
    const patch = { ...config, chain: [strip], supply: [{ name: "main", max_amps: Number(supply.value) }] };
    await draft.replace("PUT", "config", patch);
    await saved();
  }

  /** xLights will say what the ports are, so the demo's chains just go. */
  async function leaveToXlights() {
    const config = await startAfresh();
    answerXlights(config);
    await draft.replace("PUT", "config", { ...config, chain: [], supply: [] });
    location.hash = "shows";
  }

  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    attempt(submit);
  };
  return h(
    "form",
    { class: "card stack", onsubmit },
    h("h2", {}, "What is plugged in?"),
    password.element,
    h(
      "div",
      "fields",
      labelled("Chip", chip, h("small", {}, "It is on the reel or the bag. Most strips are WS2812B.")),
      labelled("Pixels", length, h("small", {}, "A guess will do: you can count them next.")),
      labelled("Power supply", supply, h("small", {}, "The strip is dimmed to stay within it.")),
    ),
    place.element,
    h(
      "div",
      "row",
      h("button", "primary", "Light the strip"),
      button("Upload from xLights", leaveToXlights),
      h("a", { class: "button", href: "#shows" }, "Import an xLights show"),
      h("a", { class: "button", href: "#live" }, "Look around first"),
    ),
  );
}
