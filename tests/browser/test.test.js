import { test } from "node:test";
import { chain, click, eventually, go, withPage } from "./harness.js";

test("the guide finds a strip's colour order", () =>
  withPage(chain("arch", "ddp = {}"), {}, async (page, node) => {
    await go(page, "Test");
    await page.locator("led-canvas").waitFor();
    await click(page, "Find the colour order");
    // The strip is really BRG and is patched as GRB: red lands on its red, and green on its blue.
    const guide = page.locator("section", { hasText: "Colour order" });
    await guide.getByRole("button", { name: "Red" }).click();
    await guide.getByText("Step 2 of 2").waitFor();
    await guide.getByRole("button", { name: "Blue" }).click();
    await eventually(async () => (await node.get("config")).chain[0].order, "brg");
  }));
