// From the installer's link to a lit strip, on a phone.

import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { PASSWORD, click, drawn, eventually, seriousFindings, withPage } from "./harness.js";

const PHONE = { remote: true, viewport: { width: 390, height: 844 } };

async function followLink(page, node) {
  const link = node.run(["link"]).trim();
  await node.stop();
  await node.start();

  await page.goto("about:blank");
  await page.goto(link);
  await page.getByLabel("New password").fill(PASSWORD);
}

async function picture(page, name) {
  if (!process.env.SCREENSHOTS) return;
  for (const width of [1440, 390]) {
    await page.setViewportSize({ width, height: 844 });
    await page.screenshot({ path: `${process.env.SCREENSHOTS}/${width}-${name}.png`, fullPage: true });
  }
}

/** Answers as the owner of a strip that is really BRG would. The chip's own order is GRB. */
async function nameColours(page) {
  await click(page, "Red");
  await page.getByText("And what colour is it now?").waitFor();
  await click(page, "Blue");
}

test("a new node's strip is lit in the right colours in eight actions, in place of the demo", () =>
  withPage(null, PHONE, async (page, node) => {
    await followLink(page, node);
    await page.getByLabel("Pixels").fill("4");
    await page.getByLabel("Power supply").selectOption("5");
    await click(page, "Light the strip");
    await node.shows("strip", Array(4).fill([32, 0, 0]));
    await picture(page, "order");
    await nameColours(page);
    await click(page, "Yes");
    await page.getByText("the protocol DDP and 12 channels").waitFor();
    assert.ok((await page.actions()) <= 8, `${await page.actions()} actions`);

    const colours = [
      [255, 0, 0],
      [0, 200, 0],
      [1, 2, 3],
      [255, 128, 64],
    ];
    node.sacn(1, colours.flat(), "desk");
    await eventually(() => drawn(page), colours);
    await picture(page, "senders");
    const { chain, supply } = await node.get("config");
    assert.deepEqual([chain.length, chain[0].order, supply[0].max_amps], [1, "brg", 5]);
    assert.doesNotMatch(node.file, /#/);
    assert.doesNotMatch(node.run(["link"]), /code/);
  }));

test("a strip of unknown length is counted", () =>
  withPage(null, PHONE, async (page, node) => {
    const real = 137;
    await followLink(page, node);
    await click(page, "Light the strip");
    await nameColours(page);
    await click(page, "No, help me count");
    const step = page.getByText(/Trying pixel|The strip is ready/);
    for (let text; !(text = await step.innerText()).includes("ready");) {
      const pixel = Number(text.match(/\d+/)[0]);
      await eventually(
        async () => (await node.get("chains/strip/pixels")).pixels.findIndex(([red]) => red > 0),
        pixel - 1,
      );
      await click(page, pixel <= real ? "Yes" : "No");
    }
    assert.equal((await node.get("config")).chain[0].pixels, real);
  }));

/** A Pi 4 with a stock card, under the package's service. */
function freshPi(node) {
  const files = {
    "sys/firmware/devicetree/base/compatible": "raspberrypi,4-model-b\0brcm,bcm2711\0",
    "sys/firmware/devicetree/base/model": "Raspberry Pi 4 Model B\0",
    "boot/firmware/config.txt": "dtoverlay=vc4-kms-v3d\n[cm5]\n",
    "boot/firmware/cmdline.txt": "root=a\n",
    "run/.keep": "",
  };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(node.folder, name)), { recursive: true });
    writeFileSync(join(node.folder, name), text);
  }
  node.wrapper = [
    "unshare",
    "--mount",
    "sh",
    "-c",
    'mount --bind sys /sys && mount --bind boot /boot && exec "$@"',
    "sh",
  ];
  node.environment = { PIXELD_SETUP_REQUESTS: join(node.folder, "run") };
}

test("on a fresh Pi the pin is tapped on the header, and the page has it set up and comes back logged in", () =>
  withPage(null, { ...PHONE, prepare: freshPi }, async (page, node) => {
    await followLink(page, node);
    await click(page, "12 GPIO 18");
    await picture(page, "wiring");
    assert.deepEqual(await seriousFindings(page), []);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);
    await page.getByLabel("Pixels").fill("4");
    await click(page, "Light the strip");
    await page.getByText("gpio=18=op,dl").waitFor();
    await picture(page, "setup");
    await click(page, "Set up this Pi and reboot");
    // Two colours and the length are left to answer.
    assert.equal(await page.actions(), 8 - 3);

    await eventually(() => existsSync(join(node.folder, "run/set-up")), true);
    node.run(["setup", "--requests", "run"]);
    assert.equal(readFileSync(join(node.folder, "boot/firmware/cmdline.txt"), "utf8"), "root=a video=DPI-1:d\n");
    node.process.kill("SIGKILL");
    await page.getByText("The node cannot be reached").waitFor();
    await node.start();
    // This made-up Pi gains no DPI by rebooting, and must not be told to add what it has.
    await page.getByText("already, so reboot").waitFor();
    assert.equal(await page.evaluate(async () => (await (await fetch("api/v1/session")).json()).may_change), true);
  }));
