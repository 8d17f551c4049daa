// The page's work for a show of 24 chains of 800 pixels with 50 props, against one of ten times that size.
// Run it as `.ci/isolated node tests/browser/scale.bench.js`. Times are those of the page's thread on a core.

import { chain, withPage } from "./harness.js";

const [CHAINS, TIMES, UNIVERSES_A_CHAIN, WATCHED_SECONDS, KEYS] = [24, 10, 5, 3, 5];
const DESK = { viewport: { width: 1280, height: 800 } };
/** Long enough for a status to come, and for an edit to be checked. */
const SETTLE_MS = 900;

function patch(chains) {
  const each = Array.from({ length: chains }, (_, index) => {
    const props = (index % 12 ? [300, 500] : [300, 100, 400]).map(
      (pixels) => `[[chain.segment]]\nname = "prop ${index}-${pixels}"\npixels = ${pixels}\n`,
    );
    const more = `gamma = 2.2\nmax_amps = 20\nsacn.universe = ${1 + index * UNIVERSES_A_CHAIN}\n${props.join("")}`;
    return chain(`c${index}`, more, "ws2812b", 800);
  });
  return each.join("");
}

/** Four frames a second keep every source and figure alive, and leave the cores to the page. */
function send(node, chains) {
  let frame = 0;
  return setInterval(() => {
    const levels = new Uint8Array(510).fill(16 + (frame++ % 32));
    for (let universe = 1; universe <= chains * UNIVERSES_A_CHAIN; universe++)
      node.sacn(universe, levels, "desk", 100, frame);
  }, 250);
}

async function measure(page) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Performance.enable", { timeDomain: "threadTicks" });
  const metric = async (wanted) =>
    (await devtools.send("Performance.getMetrics")).metrics.find(({ name }) => name === wanted).value;
  const figures = {};
  const time = async (name, work, share = 1) => {
    const before = await metric("TaskDuration");
    await work();
    await page.waitForTimeout(SETTLE_MS);
    figures[`${name}: ms`] = (1000 * ((await metric("TaskDuration")) - before)) / share;
  };
  const view = async (title, open) => {
    await time(`${title}, opening`, open);
    await time(`${title}, each second`, () => page.waitForTimeout(1000 * WATCHED_SECONDS - SETTLE_MS), WATCHED_SECONDS);
    await devtools.send("HeapProfiler.collectGarbage");
    figures[`${title}: MB of script objects`] = (await metric("JSHeapUsedSize")) / 1e6;
    figures[`${title}: nodes`] = await metric("Nodes");
  };
  // Playwright's own searches run on the page's thread, so they are kept to simple ones.
  const open = (title, selector) =>
    view(title, async () => {
      await page.evaluate((hash) => (location.hash = hash), title.toLowerCase());
      await page.waitForFunction((wanted) => document.querySelector(wanted) !== null, selector, { polling: 100 });
    });

  await page.reload();
  await page.waitForTimeout(2 * SETTLE_MS);
  // The count starts anew with the page.
  figures["Loading, as far as Live: ms"] = 1000 * (await metric("TaskDuration"));
  await open("Looks", ".looks:not([hidden])");
  await time("Looks, a tap", () => page.evaluate(() => document.querySelector(".power").click()));
  await open("Live", "chain-card canvas");
  await open("Monitor", "tbody tr");
  await open("Test", "led-canvas canvas");
  await open("Patch", "universe-map .run");
  await page.evaluate(() => document.querySelector('[data-setting="chain[0].segment[0].name"]').focus());
  await time("Patch, a key", () => page.keyboard.type("x".repeat(KEYS), { delay: 60 }), KEYS);
  await time("Patch, opening a panel", () =>
    page.evaluate(() => document.querySelector('[data-setting="chain[0] more"]').click()),
  );
  await time("Patch, saving", async () => {
    await page.evaluate(() => document.querySelector(".save .primary").click());
    await page.waitForFunction(() => document.querySelector(".save").hidden, null, { polling: 100 });
  });
  return figures;
}

const columns = [];
for (const chains of [CHAINS, CHAINS * TIMES]) {
  await withPage(patch(chains), DESK, async (page, node) => {
    page.setDefaultTimeout(120_000);
    const sender = send(node, chains);
    columns.push(await measure(page).finally(() => clearInterval(sender)));
  });
}
const [small, large] = columns;
const row = (name) => [small[name], large[name], large[name] / small[name]].map((figure) => +figure.toFixed(1));
console.table(
  Object.fromEntries(
    Object.keys(small).map((name) => {
      const [one, ten, ratio] = row(name);
      return [name, { "24 chains": one, "240 chains": ten, ratio }];
    }),
  ),
);
