// The sequences on the node, and uploading more.

import { attempt, button, fileButton, toast } from "../lib/action.js";
import { ApiError, UNREACHABLE, get } from "../lib/api.js";
import { Component, card, fill, h, refill } from "../lib/dom.js";
import { feed } from "../lib/feed.js";
import { askPassword, change, session } from "../lib/session.js";
import { clock, counted } from "../lib/words.js";
import { draft } from "../patch/draft.js";
import { play } from "./transport.js";

/** @typedef {{name: string, bytes: number, seconds: number, channels: number, error: string | null}} Sequence */

/** `fetch` cannot tell how far an upload has got. @param {File} file @param {HTMLProgressElement} progress */
function send(file, progress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("PUT", `api/v1/sequences/${encodeURIComponent(file.name)}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded }) => (progress.value = loaded / (file.size || 1));
    request.onload = () =>
      request.status < 300 ? resolve(undefined) : reject(new ApiError(request.status, request.response ?? UNREACHABLE));
    request.onerror = () =>
      reject(
        new ApiError(0, {
          error: "the upload broke off: the node is out of reach or of space, or the file is past its limit",
        }),
      );
    request.send(file);
  });
}

export class LibraryCard extends Component {
  #list = h("div", "stack");
  #uploading = h("div", "stack");

  connectedCallback() {
    fill(
      this,
      card(
        "Sequences",
        this.#list,
        this.#uploading,
        h(
          "div",
          "row",
          fileButton("Upload…", ".fseq", (files) => this.#upload(files), true),
        ),
      ),
    );
    /** @type {boolean | undefined} */
    let recording;
    this.follow(feed, "status", () => {
      if (recording !== (recording = Boolean(feed.status?.recording))) attempt(() => this.#load());
    });
  }

  async #load() {
    /** @type {Sequence[]} */
    const sequences = await get("sequences");
    draft.catalogue.sequences = sequences.map(({ name }) => name);
    draft.dispatchEvent(new Event("sequences"));
    const remove = (/** @type {string} */ name) =>
      confirm(`Delete ${name}?`) && change("DELETE", `sequences/${encodeURIComponent(name)}`).then(() => this.#load());
    const row = (/** @type {Sequence} */ { name, bytes, seconds, channels, error }) =>
      h(
        "div",
        "row",
        h(
          "div",
          "grow",
          h("p", {}, name),
          h(
            "small",
            error ? "problem" : "",
            error ?? `${clock(seconds)} · ${counted(channels, "channel")} · ${(bytes / 1e6).toFixed(1)} MB`,
          ),
        ),
        button("Play", () => play({ sequence: name }), { "aria-label": `Play ${name}`, disabled: error !== null }),
        button("Delete", () => remove(name), { class: "danger", "aria-label": `Delete ${name}` }),
      );
    refill(this.#list, sequences, () =>
      sequences.length ? sequences.map(row) : h("p", "dim", "None yet. Upload the .fseq files that xLights renders."),
    );
  }

  /** @param {File[]} files */
  async #upload(files) {
    if (!session.may_change && !(await askPassword())) return;
    for (const file of files) {
      const progress = h("progress");
      fill(this.#uploading, h("label", {}, `Uploading ${file.name}`, progress));
      await send(file, progress).finally(() => fill(this.#uploading));
      await this.#load();
    }
    toast(`Uploaded ${counted(files.length, "sequence")}.`);
  }
}

customElements.define("library-card", LibraryCard);
