// The house in Live.

import assert from "node:assert/strict";
import { test } from "node:test";
import { chain, eventually, withPage } from "./harness.js";
import { put } from "./show.js";

const prop = (name, more = "") => `[[chain.segment]]\nname = "${name}"\npixels = 2\n${more}\n`;
const PATCH = `xlights = { upload = true, allow = ["127.0.0.1"] }
${chain("roof", `ddp = {}\n${prop("eaves")}${prop("path", "reverse = true\nnulls = 1")}`)}`;

/** xLights counts y from the bottom. */
async function uploadMap(node, places) {
  const body = `800,600\n${places.map(([x, y], pixel) => `${x},${y},0,${3 * pixel},3,RGB,2\n`).join("")}`;
  const answer = await fetch(`${node.url}/api/configfile/virtualdisplaymap`, { method: "POST", body });
  assert.equal(answer.status, 200);
}

/** The colours at the top left, top right, bottom left and bottom right of the LEDs. */
const corners = (page) =>
  page
    .getByRole("img", { name: "The house" })
    .evaluate((canvas) =>
      [8, canvas.height - 8].flatMap((y) =>
        [8, canvas.width - 8].map((x) => [...canvas.getContext("2d").getImageData(x, y, 1, 1).data.slice(0, 3)]),
      ),
    );

test("Live draws the house once xLights has sent its map, and follows a new map", () =>
  withPage(PATCH, {}, async (page, node) => {
    const [red, green, blue, white] = ["255,0,0", "0,255,0", "0,0,255", "255,255,255"].map((text) =>
      text.split(",").map(Number),
    );
    await page.locator("chain-card").waitFor();
    assert.equal(await page.locator("house-picture").isVisible(), false);
    const places = [
      [100, 400],
      [700, 400],
      [100, 100],
      [700, 100],
    ];
    await uploadMap(node, places);
    const sending = setInterval(() => node.ddp([red, green, blue, white].flat()), 50).unref();
    await eventually(() => corners(page), [red, green, blue, white]);
    await uploadMap(node, places.toReversed());
    await eventually(() => corners(page), [white, blue, green, red]);
    clearInterval(sending);
    await put(page, node, "looks", { on: true, colour: "#00ff00" });
    await eventually(() => corners(page), Array(4).fill(green));
  }));

test("the house is fetched again only for a patch that changes it, and follows its LEDs along their chain", () =>
  withPage(PATCH, {}, async (page, node) => {
    const places = [400, 100].flatMap((y) => [100, 700].map((x) => [x, y]));
    const colours = [0, 1, 2, 3].map((led) => [0, 1, 2].map((colour) => (led === colour || led === 3 ? 255 : 0)));
    await uploadMap(node, places);
    const sending = setInterval(() => node.ddp(colours.flat()), 50).unref();
    await eventually(() => corners(page), colours);
    const edit = async (change) => {
      const [data, { house_serial: before }] = [await node.get("config"), await node.get("status")];
      change(data.chain[0]);
      await page.request.put(`${node.url}/api/v1/config`, { data, headers: { "if-match": "*" } });
      return (await node.get("status")).house_serial !== before;
    };
    assert.equal(await edit((roof) => (roof.nulls = 3)), false);
    colours.reverse();
    await eventually(() => corners(page), colours);
    assert.equal(await edit((roof) => (roof.segment[0].reverse = true)), true);
    colours.reverse();
    await eventually(() => corners(page), colours);
    clearInterval(sending);
  }));
