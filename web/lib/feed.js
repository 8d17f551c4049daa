// The live feed: the status and the LEDs, over a WebSocket that reconnects by itself.

import { ApiError, get } from "./api.js";
import { refreshSession, session } from "./session.js";

/** @typedef {{count: number, bits: number, whites: number, dimming: boolean, data: DataView}} Picture */

/** Sends `status` and `picture` events. A chain's picture is a new object whenever it changes. */
export const feed = Object.assign(new EventTarget(), {
  /** Undefined until the first try has ended. */
  connected: /** @type {boolean | undefined} */ (undefined),
  /** Why there are no pictures from a node that answers. The status is then fetched once a second. */
  obstacle: "",
  status: /** @type {import("./types.js").Status | undefined} */ (undefined),
  pictures: /** @type {Map<string, Picture>} */ (new Map()),
});

/** The status comes twice a second, so a link that is quiet for this long is dead, whatever the browser thinks. */
const SILENCE_MS = 5000;
const RETRY_MS = 1000;
/** What the node accepts in one wish. */
const MOST_WISHED = { chains: 256, bytes: 32_768 };
const NO_UPGRADE =
  "the node answers, but its live feed does not get through: a proxy in front of it must pass on the WebSocket headers `Upgrade` and `Connection`, and its name must be in `hosts` under [web]";

/** The chain that each drawing in view shows. @type {Map<object, string>} */
const watchers = new Map();
/** @type {WebSocket | undefined} */
let openSocket;
let wishTimer = 0;
/** Tries in a row at which the node answered and the socket did not open. One may be a restart. */
let refusals = 0;

/** Says which chain a drawing needs, if any. The node sends only those. @param {object} watcher @param {string} [chain] */
export function watch(watcher, chain) {
  if (chain === undefined) watchers.delete(watcher);
  else watchers.set(watcher, chain);
  wishTimer ||= setTimeout(sendWish);
}

function sendWish() {
  wishTimer = 0;
  const chains = new Set(document.hidden ? [] : watchers.values());
  const wish = JSON.stringify({ chains: [...chains] });
  const fits = chains.size <= MOST_WISHED.chains && new Blob([wish]).size <= MOST_WISHED.bytes;
  for (const name of feed.pictures.keys()) if (fits && !chains.has(name)) feed.pictures.delete(name);
  openSocket?.send(fits ? wish : JSON.stringify({ chains: null }));
}

document.addEventListener("visibilitychange", sendWish);

/** @param {Omit<Picture, "data">} picture */
export const ledBytes = ({ bits, whites, dimming }) => Number(dimming) + (3 + whites) * (bits > 8 ? 2 : 1);

/** One LED's red, green, blue and whites at the chip's depth, and its dimming field. @param {Picture} picture @param {number} index */
export function readLed(picture, index) {
  const { data, bits, whites, dimming } = picture;
  const start = index * ledBytes(picture) + Number(dimming);
  const level = (/** @type {number} */ at) =>
    bits > 8 ? data.getUint16(start + 2 * at, true) : data.getUint8(start + at);
  return { levels: [0, 1, 2, 3, 4].slice(0, 3 + whites).map(level), dimming: dimming ? data.getUint8(start - 1) : 31 };
}

/** @param {ArrayBuffer} buffer */
function readPictures(buffer) {
  const [view, decoder] = [new DataView(buffer), new TextDecoder()];
  for (let at = 0; at < buffer.byteLength;) {
    const name = new Uint8Array(buffer, at + 2, view.getUint16(at, true));
    at += 2 + name.length;
    const flags = view.getUint8(at + 5);
    const shape = {
      count: view.getUint32(at, true),
      bits: view.getUint8(at + 4),
      whites: flags & 3,
      dimming: (flags & 4) > 0,
    };
    const data = new DataView(buffer, at + 6, shape.count * ledBytes(shape));
    feed.pictures.set(decoder.decode(name), { ...shape, data });
    at += 6 + data.byteLength;
  }
}

/** @param {boolean} connected @param {string} [obstacle] */
function announce(connected, obstacle = "") {
  Object.assign(feed, { connected, obstacle });
  feed.dispatchEvent(new Event("status"));
}

function lose() {
  refusals = 0;
  announce(false);
  setTimeout(connect, RETRY_MS);
}

/** A browser does not say why a socket failed to open, so plain requests must tell. */
async function doWithoutSocket() {
  const answer = await get("live").catch((error) => error);
  const status = await get("status").catch(() => undefined);
  if (!status) return lose();
  feed.status = status;
  const isFull = answer instanceof ApiError && answer.status === 503;
  const obstacle = isFull ? answer.message : NO_UPGRADE;
  announce(true, ++refusals > 1 ? obstacle : "");
  setTimeout(connect, RETRY_MS);
}

export async function connect() {
  const mayView = await refreshSession().then(
    () => session.may_view,
    () => false,
  );
  if (!mayView) return lose();
  const socket = new WebSocket(new URL("api/v1/live", location.href).href.replace(/^http/, "ws"));
  let heard = performance.now();
  const drop = () => {
    const wasOpen = openSocket === socket;
    openSocket = undefined;
    clearInterval(watchdog);
    socket.onopen = socket.onclose = socket.onmessage = null;
    socket.close();
    return wasOpen ? lose() : doWithoutSocket();
  };
  const watchdog = setInterval(() => performance.now() - heard > SILENCE_MS && drop(), RETRY_MS);
  socket.binaryType = "arraybuffer";
  socket.onclose = drop;
  socket.onopen = () => {
    openSocket = socket;
    refusals = 0;
    sendWish();
  };
  socket.onmessage = ({ data }) => {
    heard = performance.now();
    if (typeof data === "string") {
      feed.status = JSON.parse(data);
      announce(true);
    } else {
      readPictures(data);
      feed.dispatchEvent(new Event("picture"));
    }
  };
}
