// The patch table of a large show, of which only a part is built at a time.

import assert from "node:assert/strict";
import { test } from "node:test";
import { chain, click, eventually, field, go, saved, seriousFindings, withPage } from "./harness.js";

const CHAINS = 120;
const PATCH = Array.from({ length: CHAINS }, (_, at) => chain(`port ${at + 1}`, `sacn.universe = ${at + 1}`)).join("");
const labelled = (page, label) => page.getByLabel(label, { exact: true });
const isPartlyBuilt = (page) =>
  eventually(async () => (await page.locator("tr.port").count()) < 2 * (CHAINS / 3), true);
const top = async (locator) => Math.round((await locator.boundingBox()).y);

/** Scrolls to a chain, and gives its field for pixels. */
async function reach(page, place) {
  await page
    .locator(".patch tbody")
    .nth(place)
    .evaluate((body) => body.scrollIntoView({ block: "center" }));
  return field(page, `chain[${place}].pixels`);
}

for (const [name, viewport] of Object.entries({
  phone: { width: 360, height: 740 },
  desk: { width: 1440, height: 800 },
}))
  test(`on a ${name}, any of ${CHAINS} chains can be reached, edited and moved, and the page stays where it is`, () =>
    withPage(PATCH, { viewport }, async (page, node) => {
      await go(page, "Patch");
      await page.getByText("at full white").waitFor();
      const pixels = await reach(page, 99);
      await pixels.fill("7");
      await isPartlyBuilt(page);

      const before = await top(pixels);
      await labelled(page, "Settings of port 100").press("Enter");
      await page.keyboard.press("Escape");
      assert.equal(await top(pixels), before);

      await (await reach(page, 0)).fill("many");
      await (await reach(page, 99)).focus();
      await labelled(page, "Move port 100").press("Enter");
      await page.getByLabel("Place, from").fill("2");
      await click(page, "Move");
      await eventually(() => page.evaluate(() => document.activeElement.dataset.setting), "chain[1] grip");
      await eventually(() => field(page, "chain[0].pixels").getAttribute("aria-invalid"), "true");
      await field(page, "chain[0].pixels").fill("5");
      await click(page, "Save");
      await saved(page);
      const { chain: chains } = await node.get("config");
      assert.deepEqual(
        chains.slice(0, 3).map((each) => `${each.name}: ${each.pixels}`),
        ["port 1: 5", "port 100: 7", "port 2: 4"],
      );
      if (name === "phone") assert.deepEqual(await seriousFindings(page), []);
    }));
