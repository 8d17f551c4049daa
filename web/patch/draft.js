// The patch being edited. It is kept in the browser until it is saved, so a dropped connection loses nothing.

import { ApiError, get, request } from "../lib/api.js";
import { feed } from "../lib/feed.js";
import { recall, remember } from "../lib/memory.js";
import { change, session } from "../lib/session.js";

/** @import { Chip, Connector, Preview, Settings } from "../lib/types.js" */

const CHECK_DELAY_MS = 150;

/** Key order means nothing. @param {unknown} value */
const canonical = (value) =>
  JSON.stringify(value, (_, inner) =>
    inner?.constructor === Object ? Object.fromEntries(Object.entries(inner).sort()) : inner,
  );

/** Sends `shape` when the forms must be built again, and `change` when only what is said about them must be. */
class Draft extends EventTarget {
  /** @type {Settings | undefined} */
  config;
  /** @type {Preview} */
  preview = { problems: [], warnings: [], chains: [] };
  /** @type {{schemas: Settings, chips: Chip[], outputs: Connector[], sequences: string[]}} */
  catalogue = { schemas: {}, chips: [], outputs: [], sequences: [] };
  /** The saved patch that the edits began from. */
  #base = { text: "", tag: "" };
  #timer = 0;
  #checks = 0;
  /** @type {Promise<void> | undefined} */
  #loading;
  #busy = false;

  get dirty() {
    return this.config !== undefined && canonical(this.config) !== this.#base.text;
  }

  /** Someone else has saved since the edits began. */
  stale = false;

  /** @returns {Promise<Settings>} */
  async ready() {
    await (this.#loading ??= this.#load().catch((error) => {
      this.#loading = undefined;
      throw error;
    }));
    return this.config ?? {};
  }

  async #load() {
    const [document, chips, board, saved] = await Promise.all([
      get("openapi.json"),
      get("chips"),
      get("board"),
      request("GET", "config"),
    ]);
    this.catalogue = { ...this.catalogue, schemas: document.components.schemas, chips, outputs: board.outputs };
    const kept = recall("draft");
    if (!Array.isArray(kept?.config?.chain) || canonical(kept.config) === canonical(saved.value))
      return this.adopt(saved);
    [this.config, this.#base, this.stale] = [kept.config, kept.base, kept.base.tag !== saved.tag];
    this.reshaped();
  }

  /** @param {{value: Settings, tag: string}} saved */
  adopt({ value, tag }) {
    [this.config, this.#base, this.stale] = [value, { text: canonical(value), tag }, false];
    this.reshaped();
  }

  /** Follows saves made elsewhere. A status can be older than our own save, so the patch itself is asked. */
  async follow() {
    if (!this.config || this.stale || this.#busy || !feed.connected || feed.status?.patch_tag === this.#base.tag)
      return;
    const before = this.#base;
    const saved = await request("GET", "config");
    if (this.#busy || before !== this.#base || saved.tag === before.tag) return;
    this.stale = this.dirty && canonical(saved.value) !== canonical(this.config);
    if (this.stale) this.dispatchEvent(new Event("change"));
    else this.adopt(saved);
  }

  reshaped() {
    this.dispatchEvent(new Event("shape"));
    this.edited();
  }

  edited() {
    remember("draft", this.dirty ? { config: this.config, base: this.#base } : null);
    this.dispatchEvent(new Event("change"));
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.check().catch(() => {}), CHECK_DELAY_MS);
  }

  async check() {
    if (!this.config || !session.may_change) return;
    const turn = ++this.#checks;
    const { value } = await request("POST", "config/check", this.config);
    if (turn !== this.#checks) return;
    this.preview = value;
    this.dispatchEvent(new Event("change"));
  }

  /** Sends a change of the whole patch, and edits the result from then on. @param {string} method @param {string} route @param {unknown} [body] */
  async replace(method, route, body, tag = this.#base.tag) {
    this.#busy = true;
    try {
      this.adopt(await change(method, route, body, tag));
    } catch (error) {
      if (error instanceof ApiError && error.status === 412) this.stale = true;
      if (error instanceof ApiError && route === "config" && error.problems.length)
        this.preview = { ...this.preview, problems: error.problems };
      this.dispatchEvent(new Event("change"));
      throw error;
    } finally {
      this.#busy = false;
    }
  }

  /** @param {boolean} [overwrite] Even over someone else's save. */
  save(overwrite = false) {
    return this.replace("PUT", "config", this.config, overwrite ? "*" : this.#base.tag);
  }

  async discard() {
    this.adopt(await request("GET", "config"));
  }

  /**
   * Makes one edit and saves it, unless there are others that the user has not finished. Resolves to whether it saved.
   * @param {(config: Settings) => void} edit
   */
  async quickly(edit) {
    const config = await this.ready();
    const alone = !this.dirty;
    edit(config);
    this.reshaped();
    if (alone) await this.save();
    else location.hash = "patch";
    return alone;
  }

  /**
   * Saves an edit that names chains by their places in the running patch, which a draft may have changed.
   * @param {(config: Settings) => void} edit
   */
  async remedy(edit) {
    await this.ready();
    await this.follow();
    if (this.dirty) throw new Error("the patch has edits that are not saved: save or discard them first");
    return this.quickly(edit);
  }
}

export const draft = new Draft();
feed.addEventListener("status", () => draft.follow().catch(() => {}));
session.addEventListener("change", () => draft.check().catch(() => {}));
