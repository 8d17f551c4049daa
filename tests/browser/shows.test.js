import assert from "node:assert/strict";
import { test } from "node:test";
import { click, go, saved, withPage } from "./harness.js";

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
