// The real binary and Chromium, on loopback or across a virtual cable. Run the tests in a namespace: `.ci/isolated npm test`.
// With WEB=web the page's files come from that folder, so that an edit needs no new build.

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
const [CONSOLE, FAR_NODE] = ["10.99.0.1", "10.99.0.2"];
export const PASSWORD = "up the ladder";
const settings = (address) => `version = 1
name = "stage-left"
web = { listen = "${address}:${PORTS.web}", mdns = false }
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

const ip = (...commands) => commands.forEach((command) => execFileSync("ip", command.split(" ")));

export class Node {
  folder = mkdtempSync(join(tmpdir(), "pixeld-"));
  /** Words that run pixeld in some setting of its own, and variables for it. */
  wrapper = [];
  environment = {};
  #socket = createSocket("udp4").unref();
  #sequence = 0;
  #namespace;

  /** With a null patch it has no file, and so the usual ports. A remote one is another host. */
  constructor(patch, remote = false) {
    this.address = remote ? FAR_NODE : "127.0.0.1";
    this.ports = patch === null ? { web: 8080, sacn: 5568, ddp: 4048 } : PORTS;
    this.url = `http://${this.address}:${this.ports.web}`;
    if (patch !== null) writeFileSync(join(this.folder, "pixeld.toml"), settings(this.address) + patch);
    if (!remote) return;
    const host = (this.#namespace = `pixeld-page-${process.pid}`);
    ip(`netns add ${host}`, `link add console type veth peer name eth0 netns ${host}`);
    // An IPv6 address would come a second later, and Chromium drops its requests when the network changes.
    ip("link set console addrgenmode none");
    ip(`addr add ${CONSOLE}/24 dev console`, "link set console up", `-n ${host} link set lo up`);
    ip(`-n ${host} addr add ${FAR_NODE}/24 dev eth0`, `-n ${host} link set eth0 up`);
  }

  #command(words) {
    return [...(this.#namespace ? ["ip", "netns", "exec", this.#namespace] : []), ...this.wrapper, PIXELD, ...words];
  }

  /** Runs a command on the node, and gives what it prints. */
  run(words, input = "") {
    const [program, ...rest] = this.#command(words);
    return execFileSync(program, rest, { cwd: this.folder, input, encoding: "utf8", stdio: "pipe" });
  }

  async start() {
    const [program, ...rest] = this.#command([]);
    this.log = "";
    this.process = spawn(program, rest, { cwd: this.folder, env: { ...process.env, ...this.environment } });
    this.process.stderr.on("data", (text) => (this.log += text));
    await eventually(async () => (await fetch(`${this.url}/healthz`)).ok, true);
  }

  async remove() {
    if (this.process) await this.stop();
    if (this.#namespace) ip("link del console", `netns del ${this.#namespace}`);
    rmSync(this.folder, { recursive: true });
  }

  async stop() {
    if (this.process.exitCode === null && this.process.signalCode === null && this.process.kill())
      await once(this.process, "exit");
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
    this.#socket.send(Buffer.concat([head, Buffer.from(levels)]), this.ports.ddp, this.address);
  }

  sacn(universe, levels, name, priority = 100, sequence = ++this.#sequence) {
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
    [packet[108], packet[111]] = [priority, sequence];
    packet.set(levels, 126);
    this.#socket.send(packet, this.ports.sacn, this.address);
  }
}

/** The chains that `pixeld import` makes of a show with so many ports, each with three props of these lengths, on DDP. */
export function importedChains(ports, lengths = [2, 1, 3]) {
  const folder = mkdtempSync(join(tmpdir(), "pixeld-show-"));
  let [models, channel] = ["", 1];
  for (let port = 1; port <= ports; port++) {
    lengths.forEach((pixels, index) => {
      const name = `${["Arch", "Star", "Cane"][index]} ${port}`;
      models += `<model name="${name}" DisplayAs="Single Line" parm1="1" parm2="${pixels}" StartChannel="!yard:${channel}">
        <ControllerConnection Port="${port}" Protocol="ws2811" colorOrder="RGB" brightness="100"/></model>`;
      channel += 3 * pixels;
    });
  }
  const network = `<network NetworkType="DDP" MaxChannels="${channel}" KeepChannelNumbers="1"/>`;
  writeFileSync(
    join(folder, "xlights_networks.xml"),
    `<Networks><Controller Name="yard">${network}</Controller></Networks>`,
  );
  writeFileSync(join(folder, "xlights_rgbeffects.xml"), `<xrgb><models>${models}</models></xrgb>`);
  const patch = execFileSync(PIXELD, ["import", "xlights", folder], { encoding: "utf8", stdio: "pipe" });
  rmSync(folder, { recursive: true });
  return patch.slice(patch.indexOf("[[chain]]"));
}

/** Counts what a person does: each tap, choice or filled field, and each key that submits. */
async function countActions(page) {
  let count = 0;
  await page.exposeFunction("countAction", () => count++);
  await page.addInitScript(() => {
    let last;
    const note = (event) => {
      const control = event.target.closest?.("label")?.control ?? event.target;
      const isField = control.matches?.("input, select, textarea") && event.type !== "keydown";
      // Tapping a field and typing in it are one action, and the click that Enter makes is that key's.
      const isEcho = event.type === "click" && event.detail === 0;
      if (!isEcho && !(isField && control === last)) window.countAction();
      last = isField ? control : undefined;
    };
    for (const type of ["click", "input"]) addEventListener(type, note, true);
    addEventListener("keydown", (event) => event.key === "Enter" && note(event), true);
  });
  return async () => {
    await page.evaluate(() => new Promise((done) => setTimeout(done, 50)));
    return count;
  };
}

/**
 * Runs `work` with a node and a page on it, and fails on any script error or breach of the content security policy.
 * `remote` puts the node on another host, `loggedIn` gives it a password that the page has entered, and `prepare` gets
 * the node before it starts. The other options are the page's. `page.actions()` gives the count so far.
 */
export async function withPage(patch, { remote, loggedIn, prepare, ...options }, work) {
  const node = new Node(patch, remote);
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  const args = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"];
  if (remote) await eventually(() => /state UP/.test(execFileSync("ip", ["link", "show", "console"])), true);
  const browser = await chromium.launch({ executablePath, args });
  try {
    await prepare?.(node);
    if (loggedIn) node.run(["password"], PASSWORD);
    await node.start();
    const context = await browser.newContext({ viewport: { width: 360, height: 740 }, ...options });
    if (process.env.WEB) {
      const file = (url) => join(process.env.WEB, new URL(url).pathname);
      await context.route(/\.(js|css)$/, (route) => route.fulfill({ path: file(route.request().url()) }));
    }
    const page = await context.newPage();
    const errors = [];
    page.actions = await countActions(page);
    page.setDefaultTimeout(15_000);
    page.on("pageerror", (error) => errors.push(error.stack));
    page.on(
      "console",
      (message) => /Content Security Policy|Trusted/.test(message.text()) && errors.push(message.text()),
    );
    page.on("request", (request) => request.url().startsWith(node.url) || errors.push(request.url()));
    if (loggedIn) {
      const login = {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify({ password: PASSWORD }),
      };
      const [, name, value] = (await fetch(`${node.url}/api/v1/session`, login)).headers
        .get("set-cookie")
        .match(/(\w+)=(\w+)/);
      await context.addCookies([{ name, value, url: node.url }]);
    }
    await page.goto(node.url);
    await work(page, node).finally(() => assert.deepEqual(errors, []));
  } finally {
    await browser.close();
    await node.remove();
  }
}

/** The colour in the middle of each of the four LEDs. */
export const drawn = (page) =>
  page
    .locator("led-canvas canvas")
    .first()
    .evaluate((canvas) =>
      [0.5, 1.5, 2.5, 3.5].map((at) => [
        ...canvas
          .getContext("2d")
          .getImageData((at * canvas.width) / 4, canvas.height / 2, 1, 1)
          .data.slice(0, 3),
      ]),
    );

export const field = (page, path) => page.locator(`[data-setting="${path}"]`);
export const saved = (page) => page.getByRole("group", { name: "Unsaved changes" }).waitFor({ state: "hidden" });
export const click = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const go = (page, name) => page.getByRole("link", { name, exact: true }).click();

export async function seriousFindings(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run());
  return violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`));
}
