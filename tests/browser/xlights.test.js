// The page's part in uploads from xLights.

import assert from "node:assert/strict";
import { test } from "node:test";
import { PASSWORD, click, eventually, go, importedChains, seriousFindings, withPage } from "./harness.js";

const ARCH = { description: "<b>Arch", startChannel: 0, pixelCount: 2, reverse: 1, colorOrder: "RGB", gamma: "1.0" };
const PORTS = { channelOutputs: [{ outputs: [{ portNumber: 0, protocol: "ws2811", virtualStrings: [ARCH] }] }] };

async function upload(node) {
  const body = JSON.stringify(PORTS);
  return (
    await fetch(`http://${node.address}/api/channel/output/co-pixelStrings`, {
      method: "POST",
      body,
      headers: { connection: "close" },
    })
  ).status;
}

const tryUpload = (node) => upload(node).catch(() => "closed");

test("a refused xLights is named and allowed by a button, and its upload is shown and undone", () =>
  withPage(importedChains(2), { remote: true, loggedIn: true }, async (page, node) => {
    assert.equal(await tryUpload(node), "closed");
    await go(page, "Shows");
    await click(page, "Let xLights upload");
    await eventually(() => tryUpload(node), 401);
    await page.getByText("xLights at 10.99.0.1 tried to upload").waitFor();
    await click(page, "Allow 10.99.0.1");
    await page.getByText("tried to upload").waitFor({ state: "hidden" });

    const before = node.file;
    assert.equal(await upload(node), 200);
    await page.getByText("<b>Arch is added to port 1, with 2 pixels").waitFor();
    await page.getByText("Star 1 is removed from port 1").waitFor();
    if (process.env.SCREENSHOTS)
      await page.screenshot({ path: `${process.env.SCREENSHOTS}/xlights.png`, fullPage: true });
    assert.deepEqual(await seriousFindings(page), []);
    await click(page, "Undo this upload");
    await eventually(() => node.file, before);

    await click(page, "Stop taking uploads");
    await eventually(() => tryUpload(node), "closed");
  }));

test("a new node can be left to xLights, whose upload then lights it", () =>
  withPage(null, { remote: true }, async (page, node) => {
    await page.goto("about:blank");
    await page.goto(node.run(["link"]).trim());
    await page.getByLabel("New password").fill(PASSWORD);
    await click(page, "Upload from xLights");
    await page.getByText("press Discover").waitFor();
    await eventually(() => tryUpload(node), 401);
    await click(page, "Allow 10.99.0.1");
    await eventually(() => tryUpload(node), 200);
    assert.equal((await node.get("config")).chain.length, 1);
    node.ddp([1, 2, 3, 4, 5, 6]);
    await node.shows("port 1", [
      [4, 5, 6],
      [1, 2, 3],
    ]);
  }));
