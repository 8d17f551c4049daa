// The real binary and Chromium, on loopback.

import { execFileSync, spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import axe from "axe-core";
import { chromium } from "playwright-core";

const PIXELD = process.env.PIXELD ?? resolve("target/release/pixeld");
const PORTS = { web: 18080, sacn: 15568, ddp: 14048 };
const LOOPBACK = `version = 1
name = "stage-left"
web = { listen = "127.0.0.1:${PORTS.web}", mdns = false }
input.interfaces = ["lo"]
sacn.port = ${PORTS.sacn}
artnet.port = 0
ddp.port = ${PORTS.ddp}
`;

export const chain = (name, more, chip = "ws2812b", pixels = 4) =>
  `\n[[chain]]\nname = "${name}"\nchip = "${chip}"\noutput = "virtual"\npixels = ${pixels}\n${more}\n`;

export async function eventually(read, expected) {
  for (const limit = Date.now() + 15_000; ; await sleep(50)) {
    try {
      return assert.deepEqual(await read(), expected);
    } catch (error) {
      if (Date.now() > limit) throw error;
    }
  }
}

export class Node {
  url = `http://127.0.0.1:${PORTS.web}`;
  folder = mkdtempSync(join(tmpdir(), "pixeld-"));
  #socket = createSocket("udp4").unref();
  #sequence = 0;

  constructor(patch) {
    writeFileSync(join(this.folder, "pixeld.toml"), LOOPBACK + patch);
  }

  async start() {
    this.log = "";
    this.process = spawn(PIXELD, { cwd: this.folder });
    this.process.stderr.on("data", (text) => (this.log += text));
    await eventually(async () => (await fetch(`${this.url}/healthz`)).ok, true);
  }

  async stop() {
    if (this.process.exitCode === null && this.process.kill()) await once(this.process, "exit");
  }

  get file() {
    return readFileSync(join(this.folder, "pixeld.toml"), "utf8");
  }

  async get(route) {
    return (await fetch(`${this.url}/api/v1/${route}`)).json();
  }

  shows(name, pixels) {
    return eventually(async () => (await this.get(`chains/${encodeURIComponent(name)}/pixels`)).pixels, pixels);
  }

  ddp(levels, offset = 0) {
    const head = Buffer.from([0x41, 0, 0, 1, 0, 0, offset >> 8, offset & 255, levels.length >> 8, levels.length & 255]);
    this.#socket.send(Buffer.concat([head, Buffer.from(levels)]), PORTS.ddp, "127.0.0.1");
  }

  sacn(universe, levels, name, priority = 100) {
    const packet = Buffer.alloc(126 + levels.length);
    packet.write("\0\x10\0\0ASC-E1.17");
    for (const at of [16, 38, 115]) packet.writeUInt16BE(0x7000 + packet.length - at, at);
    for (const [at, value] of [
      [20, 4],
      [42, 2],
      [113, universe],
      [117, 0x02a1],
      [121, 1],
      [123, levels.length + 1],
    ])
      packet.writeUInt16BE(value, at);
    packet.write(name, 22, 16);
    packet.write(name, 44, 63);
    [packet[108], packet[111]] = [priority, ++this.#sequence];
    packet.set(levels, 126);
    this.#socket.send(packet, PORTS.sacn, "127.0.0.1");
  }
}

/** Runs `work` with a node and a page on it, and fails on any script error or breach of the content security policy. */
export async function withPage(patch, options, work) {
  const node = new Node(patch);
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({
    executablePath,
    args: ["--disable-background-networking", "--disable-component-update"],
  });
  try {
    await node.start();
    const page = await browser.newPage({ viewport: { width: 360, height: 740 }, ...options });
    const errors = [];
    page.setDefaultTimeout(15_000);
    page.on("pageerror", (error) => errors.push(error.stack));
    page.on(
      "console",
      (message) => /Content Security Policy|Trusted/.test(message.text()) && errors.push(message.text()),
    );
    page.on("request", (request) => request.url().startsWith(node.url) || errors.push(request.url()));
    await page.goto(node.url);
    await work(page, node).finally(() => assert.deepEqual(errors, []));
  } finally {
    await browser.close();
    await node.stop();
    rmSync(node.folder, { recursive: true });
  }
}

export const click = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const go = (page, name) => page.getByRole("link", { name, exact: true }).click();

export async function seriousFindings(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run());
  return violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`));
}
