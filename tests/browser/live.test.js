import assert from "node:assert/strict";
import { test } from "node:test";
import { chain, click, eventually, go, withPage } from "./harness.js";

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
      await page.getByText("right: Live").waitFor();
    } finally {
      clearInterval(sending);
    }
  });
});
