import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { chain, click, eventually, field, go, saved, withPage } from "./harness.js";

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
