// The frame rate of Live on a slow phone, while 24 ports of 800 LEDs play at 40 frames a second.
// Run it as `.ci/isolated node tests/browser/live.bench.js`. The feed's own top rate is 40.

import { availableParallelism, loadavg } from "node:os";
import { importedChains, withPage } from "./harness.js";
import { FAR, carol, put, store } from "./show.js";

const [PORTS, LENGTHS, SLOWDOWN, SECONDS] = [24, [300, 100, 400], 4, 10];
const PHONE = { viewport: { width: 390, height: 844 }, deviceScaleFactor: 3, isMobile: true };

/** Runs in the page. A frame counts for a prop if the prop was painted anew since the last one that the browser showed. */
async function measure(seconds) {
  const { feed } = await import("./lib/feed.js");
  const [painted, frames, counts] = [new Set(), new Map(), { messages: 0, shown: 0 }];
  const pen = CanvasRenderingContext2D.prototype;
  const paint = pen.putImageData;
  pen.putImageData = function (...image) {
    painted.add(this.canvas);
    paint.apply(this, image);
  };
  feed.addEventListener("picture", () => counts.messages++);
  const start = performance.now();
  while (performance.now() - start < 1000 * seconds) {
    await new Promise(requestAnimationFrame);
    counts.shown++;
    for (const canvas of painted) frames.set(canvas, (frames.get(canvas) ?? 0) + 1);
    painted.clear();
  }
  const rate = (count) => ((1000 * count) / (performance.now() - start)).toFixed(1);
  return {
    "frames a second, for the slowest prop in view": rate(frames.size && Math.min(...frames.values())),
    "pictures received a second": rate(counts.messages),
    "the browser's frames a second": rate(counts.shown),
    "frames a second that the node sends to port 1": feed.status.chains[0].frames_out_per_second.toFixed(1),
    "chains received": feed.pictures.size,
  };
}

const prepare = (node) => store(node, "carol.fseq", carol(PORTS, LENGTHS));
await withPage(importedChains(PORTS, LENGTHS), { ...FAR, ...PHONE, prepare }, async (page, node) => {
  await put(page, node, "playback", { sequence: "carol.fseq", repeat: true });
  await page.getByText("playing carol.fseq").waitFor();
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Emulation.setCPUThrottlingRate", { rate: SLOWDOWN });
  await page.waitForTimeout(2000);
  const figures = await page.evaluate(measure, SECONDS);
  console.log({ ...figures, load: `${loadavg()[0].toFixed(1)} on ${availableParallelism()} cores` });
});
