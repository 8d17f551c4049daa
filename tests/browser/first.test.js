import { test } from "node:test";
import { click, drawn, eventually, go, saved, withPage } from "./harness.js";

test("a remote phone sets the first password, patches a strip, sees its colours, and finds it kept", () =>
  withPage("", { remote: true }, async (page, node) => {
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
