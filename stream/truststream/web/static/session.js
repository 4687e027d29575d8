// Who is looking, and whether they may write. If not, the page says so and offers no decisions.

import { changed } from "./address.js";
import { globalApi } from "./api.js";
import { h, pill, show } from "./dom.js";
import { visible } from "./format.js";
import { keyButton } from "./keys.js";

let session = { may_write: false };

export const mayWrite = () => session.may_write;

/** A button that leads to a decision, or nothing for a viewer who may not write. */
export const writeButton = (...parts) => mayWrite() && keyButton(...parts);

const signIn = () => location.assign(changed({ "sign-in": 1 }));

export async function loadSession() {
  session = await globalApi("session");
  const { name, may_write, can_sign_in, why_not } = session;
  show(document.getElementById("who"), session, () =>
    (may_write ? name && h("bdi", {}, visible(name)) : pill("warn", "Read-only")));
  show(document.getElementById("read-only"), session, () => !may_write &&
    h("div", { class: "banner info" },
      h("span", {}, h("strong", {}, "You can look, but not decide. "),
        can_sign_in ? "That takes a moderator's token." : `The reason: ${why_not}.`),
      can_sign_in && h("button", { onclick: signIn }, "Sign in as a moderator")));
}
