import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { chain, click, eventually, go, importedChains, withPage } from "./harness.js";
import { FAR, put, throughProxy } from "./show.js";

const SIX = [1, 2, 3, 4, 5, 6].map((pixel) => [pixel, 10 * pixel, 20 * pixel]);
const all = (colour) => Array(6).fill(colour);
/** Six pixels on "port 1", from DDP channel 1. */
const PATCHES = { plain: () => chain("port 1", "ddp = {}", "ws2812b", 6), imported: () => importedChains(1) };

/** The colours on a canvas, row by row. */
const cells = (canvas) =>
  canvas.evaluate((element) => {
    const { data } = element.getContext("2d").getImageData(0, 0, element.width, element.height);
    return Array.from({ length: data.length / 4 }, (_, cell) => [...data.slice(4 * cell, 4 * cell + 3)]);
  });

async function whileSending(send, work) {
  const sending = setInterval(send, 50);
  await work().finally(() => clearInterval(sending));
}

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
      await page.getByText("right", { exact: true }).waitFor();
    } finally {
      clearInterval(sending);
    }
  });
});

test("24 ports fit a desktop screen by prop, and a phone receives only those in view", () =>
  withPage(
    importedChains(24, [300, 100, 400]),
    { ...FAR, viewport: { width: 1440, height: 900 } },
    async (page, node) => {
      await eventually(() => page.locator("led-canvas canvas").count(), 72);
      const bottom = await page
        .locator("chain-card")
        .last()
        .evaluate((card) => card.getBoundingClientRect().bottom);
      assert.ok(bottom <= 900, `the last port ends at ${bottom} px`);

      const received = new Set();
      page.on("websocket", (socket) =>
        socket.on("framereceived", ({ payload }) => {
          if (typeof payload !== "string")
            for (const name of payload.toString("latin1").match(/port \d+/g) ?? []) received.add(name);
        }),
      );
      await page.setViewportSize({ width: 390, height: 740 });
      await page.reload();
      const first = (name) => async () =>
        (await cells(page.getByRole("img", { name: `The LEDs of ${name}`, exact: true })))[0];
      await page.getByRole("img", { name: "The LEDs of Arch 1", exact: true }).waitFor();
      await put(page, node, "test", { pattern: "solid", colour: "#010203" });
      await eventually(first("Arch 1"), [1, 2, 3]);
      received.clear();
      await put(page, node, "test", { pattern: "solid", colour: "#040506" });
      await eventually(first("Arch 1"), [4, 5, 6]);
      assert.ok(received.has("port 1") && received.size < 10, [...received].join());
      await page.locator("chain-card").last().scrollIntoViewIfNeeded();
      await eventually(first("Cane 24"), [4, 5, 6]);
    },
  ));

test("a matrix is drawn as it is seen, from the patch's width or zigzag", () => {
  const prop = (name, more) => `[[chain.segment]]\nname = "${name}"\npixels = 6\nddp = {}\n${more}\n`;
  const props = prop("snake", "zigzag = 3\nreverse = true\nnulls = 1") + prop("rows", "width = 2");
  const patch = chain("plain", "ddp = {}\nzigzag = 2", "ws2812b", 6) + chain("props", props, "ws2812b", 12);
  return withPage(patch, FAR, (page, node) =>
    whileSending(
      () => node.ddp(SIX.flat()),
      async () => {
        for (const [name, width] of Object.entries({ plain: "2", snake: "3", rows: "2" })) {
          const canvas = page.getByRole("img", { name: `The LEDs of ${name}` });
          await canvas.scrollIntoViewIfNeeded();
          await eventually(() => cells(canvas), SIX);
          assert.equal(await canvas.getAttribute("width"), width);
        }
      },
    ),
  );
});

for (const [kind, patch] of Object.entries(PATCHES)) {
  test(`${kind}: a blackout, a master at zero, a test and a limit each end by a button`, () =>
    withPage(patch().replace(/^output = .*$/m, "$&\nmax_amps = 0.1"), FAR, async (page, node) => {
      let colour = [9, 8, 7];
      await whileSending(
        () => node.ddp(all(colour).flat()),
        async () => {
          await click(page, "Blackout");
          await node.shows("port 1", all([0, 0, 0]));
          await click(page, "End the blackout");
          await node.shows("port 1", all(colour));

          await page.locator("master-control [aria-pressed=false]").waitFor();
          await page.getByLabel("Master brightness").fill("0");
          await node.shows("port 1", all([0, 0, 0]));
          await click(page, "Raise the master");
          await node.shows("port 1", all(colour));

          await put(page, node, "test", { pattern: "solid", colour: "#000010" });
          await click(page, "End the test");
          await node.shows("port 1", all(colour));

          colour = [255, 255, 255];
          await page.locator("chain-card code", { hasText: "max_amps" }).waitFor();
          await click(page, "Change the limit…");
          await page.getByLabel("Limit in amps").fill("3");
          await click(page, "Set the limit");
          await node.shows("port 1", all(colour));
        },
      );
    }));

  const addresses = {
    "on DDP": (text) => text,
    "on sACN 1": (text, next = [1, 7, 10]) =>
      text.replace(/^ddp = .*$/gm, () => `sacn = { universe = 1, channel = ${next.shift()} }`),
    "with no address": (text) => text.replace(/^ddp = .*$/gm, ""),
  };
  for (const [where, address] of Object.entries(addresses)) {
    test(`${kind}, ${where}: "Listen to sACN 5" lights every prop`, () =>
      withPage(address(patch()), FAR, (page, node) =>
        whileSending(
          () => node.sacn(5, SIX.flat(), "desk"),
          async () => {
            await click(page, "Listen to sACN 5");
            await node.shows("port 1", SIX);
          },
        ),
      ));
  }
}

test("a device fault leads to the settings, where the doctor looks again after a restart", () =>
  withPage(chain("roof", "ddp = {}").replace("virtual", "spi0"), FAR, async (page, node) => {
    await page.getByRole("link", { name: "Check this Pi's setup" }).waitFor();
    assert.doesNotMatch(await page.locator("main").innerText(), /`/);
    await go(page, "Check this Pi's setup");
    await page.getByRole("heading", { name: "Settings", level: 1 }).waitFor();
    const problem = page.locator("doctor-card").getByText("spidev0.0");
    await problem.first().waitFor();
    await node.stop();
    await page.getByText("The node cannot be reached").waitFor();
    writeFileSync(join(node.folder, "pixeld.toml"), node.file.replace("spi0", "virtual"));
    await node.start();
    await problem.first().waitFor({ state: "detached" });
  }));

test("a proxy without WebSocket headers is named, and the page works without its pictures", () =>
  withPage(PATCHES.plain(), FAR, (direct, node) =>
    throughProxy(
      direct,
      node,
      () => false,
      async (page) => {
        await page.getByText("must pass on the WebSocket headers Upgrade and Connection").waitFor();
        assert.equal(await page.getByText("The node cannot be reached").isVisible(), false);
        await go(page, "Test");
        await click(page, "Blue");
        await node.shows("port 1", all([0, 0, 255]));
        await node.stop();
        await page.getByText("The node cannot be reached").waitFor();
        assert.equal(await page.getByText("WebSocket").isVisible(), false);
      },
    ),
  ));
