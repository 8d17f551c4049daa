// The password and API tokens.

import { attempt, button } from "../lib/action.js";
import { get, request } from "../lib/api.js";
import { Component, card, fill, h, labelled, refill } from "../lib/dom.js";
import { askPassword, change, refreshSession, session } from "../lib/session.js";

export class AccessCard extends Component {
  connectedCallback() {
    this.follow(session, "change", () =>
      refill(this, [session.password_set, session.may_change], () =>
        card(
          "Access",
          h(
            "p",
            "dim",
            session.password_set
              ? "Changes need the password or a token."
              : "There is no password, so only the node's own machine can make changes.",
          ),
          h(
            "div",
            "row",
            button(session.password_set ? "Change the password" : "Set a password", () => askPassword(true)),
            session.password_set &&
              session.may_change &&
              button("Log out", () => request("DELETE", "session").then(refreshSession)),
            h("a", { class: "button", href: "api/v1/openapi.json" }, "API description"),
          ),
          session.may_change && this.#tokens(),
        ),
      ),
    );
  }

  #tokens() {
    const [list, fresh, name] = [h("div", "stack"), h("div", "stack"), h("input", { placeholder: "What will use it" })];
    const load = async () =>
      fill(
        list,
        (await get("tokens")).map((/** @type {string} */ each) =>
          h(
            "div",
            "row",
            h("span", "grow", each),
            button("Revoke", () => change("DELETE", `tokens/${encodeURIComponent(each)}`).then(load), {
              class: "danger",
              "aria-label": `Revoke ${each}`,
            }),
          ),
        ),
      );
    const add = async () => {
      const { value } = await change("POST", "tokens", { name: name.value.trim() });
      fill(
        fresh,
        h("p", "note good", "Copy it now: it is not shown again."),
        h("pre", {}, `Authorization: Bearer ${value.token}`),
      );
      name.value = "";
      await load();
    };
    attempt(load);
    name.className = "grow";
    return h(
      "div",
      "stack",
      list,
      fresh,
      h("div", "fields", labelled("New API token", name, button("Make token", add))),
    );
  }
}

customElements.define("access-card", AccessCard);
