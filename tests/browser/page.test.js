import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { chain, click, eventually, go, withPage } from "./harness.js";

/** The colour in the middle of each of the four LEDs. */
const drawn = (page) =>
  page
    .locator("led-canvas canvas")
    .first()
    .evaluate((canvas) =>
      [0.5, 1.5, 2.5, 3.5].map((at) => [
        ...canvas
          .getContext("2d")
          .getImageData((at * canvas.width) / 4, canvas.height / 2, 1, 1)
          .data.slice(0, 3),
      ]),
    );

const field = (page, path) => page.locator(`[data-setting="${path}"]`);
const saved = (page) => page.getByRole("group", { name: "Unsaved changes" }).waitFor({ state: "hidden" });
const REMOTE = { extraHTTPHeaders: { "x-forwarded-for": "10.0.0.9" } };

test("a remote phone sets the first password, patches a strip, sees its colours, and finds it kept", () =>
  withPage("", REMOTE, async (page, node) => {
    await click(page, "Set a password");
    await page.getByLabel("One-time code").fill(node.log.match(/one-time code: (\S+)/)[1]);
    await page.getByLabel("New password").fill("up the ladder");
    await page.keyboard.press("Enter");
    await page.getByRole("dialog").waitFor({ state: "hidden" });

    await go(page, "Patch");
    await click(page, "Add chain");
    await page.getByLabel("Pixels", { exact: true }).fill("171");
    await page.getByText("sACN universe 1, channel 1 to universe 2, channel 3").waitFor();
    await page.getByLabel("Pixels", { exact: true }).fill("4");
    await click(page, "Save");
    await saved(page);

    await go(page, "Live");
    await page.getByText("No data has come").waitFor();
    const colours = [
      [255, 0, 0],
      [0, 200, 0],
      [1, 2, 3],
      [255, 128, 64],
    ];
    node.ddp(colours.flat());
    await eventually(() => drawn(page), colours);

    await node.stop();
    await page.getByText("The node cannot be reached").waitFor();
    await node.start();
    node.ddp(colours.toReversed().flat());
    await eventually(() => drawn(page), colours.toReversed());

    await go(page, "Test");
    await click(page, "Blue");
    await page.getByLabel("Password", { exact: true }).fill("up the ladder");
    await page.keyboard.press("Enter");
    await node.shows("strip", Array(4).fill([0, 0, 255]));
    await go(page, "Monitor");
    await click(page, "End test");
    await node.shows("strip", colours.toReversed());
  }));

test("a refused edit shows beside its field and changes nothing", () =>
  withPage(chain("arch", "sacn = { universe = 1 }"), {}, async (page, node) => {
    const before = node.file;
    await go(page, "Patch");
    await page.getByRole("heading", { name: "arch" }).click();
    const universe = field(page, "chain[0].sacn.universe");
    await universe.fill("64000");
    await eventually(() => universe.getAttribute("aria-invalid"), "true");
    assert.match(await universe.locator("..").innerText(), /use 1 to 63999/);
    await click(page, "Save");
    await page.getByText("The patch is refused").waitFor();
    assert.equal(node.file, before);
  }));

test("unsaved edits outlast a dropped connection and a reload, and the save can be undone", () =>
  withPage(chain("arch", "ddp = {}"), {}, async (page, node) => {
    const before = node.file;
    await go(page, "Patch");
    await page.getByRole("heading", { name: "arch" }).click();
    await node.stop();
    await field(page, "chain[0].pixels").fill("2");
    await click(page, "Save");
    await node.start();
    await page.reload();
    await click(page, "Save");
    await node.shows("arch", [
      [0, 0, 0],
      [0, 0, 0],
    ]);
    await saved(page);
    await click(page, "Undo last save");
    await eventually(() => node.file, before);
  }));

test("chains are copied to free addresses, reordered and deleted, and overlaps are drawn", () =>
  withPage(chain("arch", "sacn = { universe = 1 }", "ws2812b", 200), {}, async (page, node) => {
    await go(page, "Patch");
    await page.locator(".run").first().waitFor();
    await page.getByRole("heading", { name: "arch" }).click();
    await click(page, "Copy");
    await field(page, "chain[1].sacn.universe").fill("2");
    await page.locator(".run.overlap").waitFor();
    await click(page, "Next free address");
    await click(page, "Up");
    await click(page, "Save");
    await eventually(
      async () => (await node.get("config")).chain.map((each) => [each.name, each.sacn.universe]),
      [
        ["arch 2", 3],
        ["arch", 1],
      ],
    );
    await saved(page);
    await click(page, "Delete");
    await click(page, "Save");
    await eventually(async () => (await node.get("status")).chains.map((each) => each.name), ["arch"]);
  }));

test("an edit made elsewhere is never overwritten unasked", () =>
  withPage(chain("arch", "ddp = {}"), {}, async (page, node) => {
    await go(page, "Settings");
    await field(page, "name").fill("mine");
    writeFileSync(`${node.folder}/pixeld.toml`, node.file.replace("stage-left", "theirs"));
    node.process.kill("SIGHUP");
    await click(page, "Take theirs");
    await eventually(() => field(page, "name").inputValue(), "theirs");
  }));

test("a source's name stays text, and unpatched data is patched in one click", () =>
  withPage(chain("arch", "sacn = { universe = 1 }"), {}, async (page, node) => {
    const name = "<img src=x onerror=document.title='owned'>";
    const sending = setInterval(() => [1, 9].forEach((universe) => node.sacn(universe, [9, 8, 7], name)), 100).unref();
    await page.getByText(`Showing sACN from ${name}`).waitFor();
    await go(page, "Monitor");
    await page.getByRole("cell", { name }).waitFor();
    await eventually(() => page.locator(".levels span").nth(1).innerText(), "8");
    assert.deepEqual([await page.locator("main img").count(), await page.title()], [0, "stage-left · pixeld"]);
    await click(page, "Patch it");
    await node.shows("sACN 9", [[9, 8, 7]]);
    clearInterval(sending);
  }));

test("the guide finds a strip's colour order", () =>
  withPage(chain("arch", "ddp = {}"), {}, async (page, node) => {
    await go(page, "Test");
    await page.locator("led-canvas").waitFor();
    await click(page, "Find the colour order");
    // The strip is really BRG and is patched as GRB: red lands on its red, and green on its blue.
    const guide = page.locator("section", { hasText: "Colour order" });
    await guide.getByRole("button", { name: "Red" }).click();
    await guide.getByText("Step 2 of 2").waitFor();
    await guide.getByRole("button", { name: "Blue" }).click();
    await eventually(async () => (await node.get("config")).chain[0].order, "brg");
  }));

test("every setting of a chain and of the node has a field", () =>
  withPage(chain("arch", "ddp = {}"), {}, async (page, node) => {
    const { Chain, Config } = (await node.get("openapi.json")).components.schemas;
    const unfold = () => page.locator("details").evaluateAll((all) => all.forEach((each) => (each.open = true)));
    const missing = async (paths) => {
      await unfold();
      const present = await page
        .locator("[data-setting]")
        .evaluateAll((all) => all.map((each) => each.dataset.setting));
      return paths.filter((path) => !present.includes(path));
    };
    await go(page, "Patch");
    await eventually(() => missing(Object.keys(Chain.properties).map((key) => `chain[0].${key}`)), []);
    await go(page, "Settings");
    const config = await node.get("config");
    const paths = (keys) =>
      keys.flatMap((key) =>
        config[key]?.constructor === Object ? Object.keys(config[key]).map((inner) => `${key}.${inner}`) : key,
      );
    const shows = ["show", "playlist", "schedule"];
    await eventually(
      () =>
        missing(paths(Object.keys(Config.properties).filter((key) => !["version", "chain", ...shows].includes(key)))),
      [],
    );
    await go(page, "Shows");
    await eventually(() => missing(paths(shows)), []);
  }));

test("an xLights layout is previewed and imported, and its sequence is uploaded, listed and played", () =>
  withPage("", {}, async (page, node) => {
    const file = (name, bytes) => ({ name, mimeType: "application/octet-stream", buffer: Buffer.from(bytes) });
    const controller = (name) =>
      `<Controller Name="${name}"><network NetworkType="DDP" MaxChannels="6" KeepChannelNumbers="1"/></Controller>`;
    const model = (
      name,
      start,
    ) => `<model name="${name}" DisplayAs="Single Line" parm1="1" parm2="2" StartChannel="${start}">
    <ControllerConnection Port="1" Protocol="ws2811"/></model>`;
    await go(page, "Shows");
    await page
      .locator('input[accept=".xml"]')
      .setInputFiles([
        file("xlights_networks.xml", `<Networks>${controller("roof")}${controller("yard")}</Networks>`),
        file(
          "xlights_rgbeffects.xml",
          `<xrgb><models>${model("cane", "!yard:1")}${model("stray", "@gone:1")}</models></xrgb>`,
        ),
      ]);
    await click(page, "yard");
    await page.getByText("stray is left out").waitFor();
    assert.deepEqual((await node.get("status")).chains, []);
    await click(page, "Replace this node's chains");

    // FSEQ 1.0: 12 channels, one frame of 250 ms.
    const header = [...Buffer.from("PSEQ"), 28, 0, 0, 1, 28, 0, 12, 0, 0, 0, 1, 0, 0, 0, 250, ...Array(9).fill(0)];
    await page
      .locator('input[accept=".fseq"]')
      .setInputFiles(file("carol.fseq", [...header, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6]));
    await page.getByRole("button", { name: "Play carol.fseq" }).waitFor();
    await click(page, "Add playlist");
    await page.getByLabel("Sequence 1").selectOption("carol.fseq");
    await click(page, "Save");
    await saved(page);
    await click(page, "Play playlist");
    await node.shows("port 1", [
      [1, 2, 3],
      [4, 5, 6],
    ]);
    await click(page, "Stop");
    await node.shows("port 1", [
      [0, 0, 0],
      [0, 0, 0],
    ]);
  }));

test("a prop whose sender is on another universe says so, and one tap lights it", () => {
  const prop = (name, universe) =>
    `[[chain.segment]]\nname = "${name}"\npixels = 2\nsacn = { universe = ${universe} }\n`;
  return withPage(chain("roof", prop("left", 1) + prop("right", 5)), {}, async (page, node) => {
    const sending = setInterval(() => {
      node.sacn(1, [1, 2, 3, 4, 5, 6], "desk");
      node.sacn(6, [7, 8, 9, 10, 11, 12], "desk");
    }, 50);
    try {
      await page.getByText("left: Live").waitFor();
      await page.getByRole("button", { name: /Listen to/ }).click();
      await node.shows("roof", [
        [1, 2, 3],
        [4, 5, 6],
        [7, 8, 9],
        [10, 11, 12],
      ]);
      await page.getByText("right: Live").waitFor();
    } finally {
      clearInterval(sending);
    }
  });
});
