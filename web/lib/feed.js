// The live feed: the status and the LEDs, over a WebSocket that reconnects by itself.

import { refreshSession, session } from "./session.js";

/** @typedef {{count: number, bits: number, whites: number, dimming: boolean, data: DataView}} Picture */

/** Sends `status` and `picture` events. */
export const feed = Object.assign(new EventTarget(), {
  /** Undefined until the first try has ended. */
  connected: /** @type {boolean | undefined} */ (undefined),
  status: /** @type {import("./types.js").Status | undefined} */ (undefined),
  pictures: /** @type {Map<string, Picture>} */ (new Map()),
});

/** The status comes twice a second, so a link that is quiet for this long is dead, whatever the browser thinks. */
const SILENCE_MS = 5000;
const RETRY_MS = 1000;

/** @param {Omit<Picture, "data">} picture */
const ledBytes = ({ bits, whites, dimming }) => Number(dimming) + (3 + whites) * (bits > 8 ? 2 : 1);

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
  const view = new DataView(buffer);
  feed.pictures.clear();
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
    feed.pictures.set(new TextDecoder().decode(name), { ...shape, data });
    at += 6 + data.byteLength;
  }
}

export async function connect() {
  const again = () => {
    feed.connected = false;
    feed.dispatchEvent(new Event("status"));
    setTimeout(connect, RETRY_MS);
  };
  if (
    !(await refreshSession().then(
      () => session.may_view,
      () => false,
    ))
  )
    return again();
  const socket = new WebSocket(new URL("api/v1/live", location.href).href.replace(/^http/, "ws"));
  const drop = () => {
    clearTimeout(watchdog);
    socket.onclose = socket.onmessage = null;
    socket.close();
    again();
  };
  let watchdog = setTimeout(drop, SILENCE_MS);
  socket.binaryType = "arraybuffer";
  socket.onclose = drop;
  socket.onmessage = ({ data }) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(drop, SILENCE_MS);
    feed.connected = true;
    if (typeof data === "string") feed.status = JSON.parse(data);
    else readPictures(data);
    feed.dispatchEvent(new Event(typeof data === "string" ? "status" : "picture"));
  };
}
