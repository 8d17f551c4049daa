import assert from "node:assert/strict";
import { test } from "node:test";
import { chain, click, eventually, go, importedChains, withPage } from "./harness.js";
import { FAR } from "./show.js";

const CHIP_ORDERS = { ws2812b: "grb", ws2811: "rgb" };
const guide = (page) => page.locator("section", { hasText: "Colour order" });

/** What each LED of "port 1" looks like, if its props really take their colours in the orders `real`. */
async function seen(node, real) {
  const [own] = (await node.get("config")).chain;
  const { pixels, segments } = await node.get("chains/port%201/pixels");
  return segments.flatMap(({ first_led: first, leds }, at) => {
    const patched = own.segment?.[at].order ?? own.order ?? CHIP_ORDERS[own.chip];
    return pixels.slice(first - 1, first - 1 + leds).map((levels) => {
      const wire = [...patched].map((letter) => levels["rgb".indexOf(letter)]);
      return [..."rgb"].map((letter) => wire[real[at].indexOf(letter)]);
    });
  });
}

/** Answers the guide as someone would who looks at one LED. */
async function answer(page, node, real, led) {
  await click(page, "Find the colour order");
  let last = -1;
  for (const step of [1, 2]) {
    await guide(page).getByText(`Step ${step} of 2`).waitFor();
    const lit = async () => (await seen(node, real))[led].indexOf(0x60);
    await eventually(async () => ![-1, last].includes(await lit()), true);
    last = await lit();
    await guide(page)
      .getByRole("button", { name: ["Red", "Green", "Blue"][last] })
      .click();
  }
  await guide(page).getByRole("button", { name: "Find the colour order" }).waitFor();
}

const withOrders = (...orders) =>
  importedChains(1)
    .replace(/^order = .*\n/gm, "")
    .replace(/^name = "(Arch|Star|Cane).*$/gm, (line) => `${line}\norder = "${orders.shift()}"`);

for (const [kind, patch] of Object.entries({
  plain: () => chain("port 1", "ddp = {}", "ws2812b", 6),
  imported: () => withOrders("gbr", "gbr", "gbr"),
})) {
  test(`${kind}: after the guide, a strip that is really BRG shows the colours that it is sent`, () =>
    withPage(patch(), FAR, async (page, node) => {
      const real = ["brg", "brg", "brg"];
      await go(page, "Test");
      await page.locator("led-canvas").waitFor();
      await answer(page, node, real, 0);
      node.ddp(Array(6).fill([1, 2, 3]).flat());
      await eventually(() => seen(node, real), Array(6).fill([1, 2, 3]));
    }));
}

test("the guide puts one prop right, and leaves the others", () =>
  withPage(withOrders("rgb", "rgb", "grb"), FAR, async (page, node) => {
    const real = ["rgb", "bgr", "grb"];
    await go(page, "Test");
    await page.getByLabel("Prop", { exact: true }).selectOption("Star 1");
    await answer(page, node, real, 2);
    node.ddp(Array(6).fill([1, 2, 3]).flat());
    await eventually(() => seen(node, real), Array(6).fill([1, 2, 3]));
  }));

test("a chain in fault says so, and the guide does not blame the supply", () =>
  withPage(importedChains(1).replace('"virtual"', '"spi0"'), FAR, async (page) => {
    await go(page, "Test");
    await page.getByText("port 1 is in fault").waitFor();
    await click(page, "Find the colour order");
    await guide(page).getByText("port 1 cannot show a test").waitFor();
    assert.doesNotMatch(await page.locator("main").innerText(), /`|Check the supply/);
  }));

for (const [kind, patch] of Object.entries({
  plain: () => chain("port 1", "", "ws2812b", 100),
  imported: () => importedChains(1, [50, 20, 30]),
})) {
  test(`${kind}: full white on a chain with no limit gives its amps first`, () =>
    withPage(
      patch().replace(/^output = .*$/m, "$&\ncolour_ma = 20") + chain("safe", "max_amps = 1", "ws2812b", 100),
      FAR,
      async (page, node) => {
        await go(page, "Test");
        await page.locator("led-canvas").waitFor();
        await click(page, "White");
        await page
          .getByRole("dialog")
          .getByText(/can draw 6\.\d A on port 1, which has no limit/)
          .waitFor();
        await click(page, "Cancel");
        assert.equal((await node.get("status")).test, null);
        await click(page, "White");
        await click(page, "Light it all");
        await node.shows("port 1", Array(100).fill([255, 255, 255]));
        await page.getByLabel("Chain", { exact: true }).selectOption("safe");
        await page.getByText("Full white can draw").waitFor({ state: "hidden" });
      },
    ));
}
