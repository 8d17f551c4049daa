// Logging in, and asking for the password at the moment that a change needs it.

import { button, reason } from "./action.js";
import { ApiError, get, request } from "./api.js";
import { h, labelled } from "./dom.js";

export const session = Object.assign(new EventTarget(), { password_set: false, may_view: true, may_change: false });

/** The one-time code of the installer's link. It leaves the address bar, and lasts as long as the tab. */
export function linkedCode() {
  const code = new URLSearchParams(location.hash.slice(1)).get("code");
  if (code) history.replaceState({ code }, "", location.pathname);
  return (takenCode = history.state?.code ?? takenCode);
}
let takenCode = "";

export async function refreshSession() {
  Object.assign(session, /** @type {import("./types.js").Session} */ (await get("session")));
  session.dispatchEvent(new Event("change"));
}

/** @type {Promise<boolean> | undefined} */
let asking;

/**
 * Resolves to whether the user went through with it.
 * @param {boolean} [renew] Set a new password, where there is one already.
 */
export function askPassword(renew = false) {
  asking ??= refreshSession()
    .then(() => showDialog(renew))
    .finally(() => (asking = undefined));
  return asking;
}

/** @param {boolean} renew @returns {Promise<boolean>} */
function showDialog(renew) {
  const setting = renew || !session.password_set;
  const title = setting ? "Choose a password" : "Log in";
  const code = h("input", {
    required: true,
    value: linkedCode(),
    autocomplete: "one-time-code",
    autocapitalize: "characters",
    placeholder: "XXXX-XXXX",
  });
  const current = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const fresh = h("input", { type: "password", required: true, minlength: 8, autocomplete: "new-password" });
  const problem = h("p", { class: "problem", role: "alert" });

  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    try {
      if (setting)
        await request("PUT", "password", { password: fresh.value, current: current.value, code: code.value });
      else await request("POST", "session", { password: current.value });
      await refreshSession();
      dialog.close("done");
    } catch (error) {
      problem.textContent = reason(error);
    }
  }

  const whereIsTheCode = h(
    "small",
    {},
    "It is in pixeld's log: its terminal, or ",
    h("code", {}, "journalctl -u pixeld"),
    ".",
  );
  /** @type {HTMLDialogElement} */
  const dialog = h(
    "dialog",
    { class: "card", "aria-label": title },
    h(
      "form",
      { class: "stack", onsubmit: submit },
      h("h2", {}, title),
      !session.password_set && h("p", "dim", "Changes to this node will need it."),
      !session.password_set && !session.may_change && labelled("One-time code", code, whereIsTheCode),
      session.password_set && labelled(setting ? "Current password" : "Password", current),
      setting && labelled("New password", fresh, h("small", {}, "At least 8 characters.")),
      problem,
      h(
        "div",
        "row",
        h("button", "primary", setting ? "Set password" : "Log in"),
        button("Cancel", () => dialog.close()),
      ),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    }),
  );
}

/** Makes a request, and if that needs a login, asks for one and makes it again. @type {typeof request} */
export async function change(...what) {
  try {
    return await request(...what);
  } catch (error) {
    if (error instanceof ApiError && error.status === 401 && (await askPassword())) return request(...what);
    throw error;
  }
}
