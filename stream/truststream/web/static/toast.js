// The strip that confirms the last decision and offers to undo it. It stays until it is closed.

import { h } from "./dom.js";
import { keyButton } from "./keys.js";

const strip = document.getElementById("toast");

/** `undo` may throw. The offer then stands, so that it can be tried again. */
export function toast(words, undo) {
  async function onclick({ currentTarget: button }) {
    button.disabled = true;
    try {
      await undo();
      toast(["Undone: ", words]);
    } catch (error) {
      failure.textContent = ` Not undone: ${error.message}.`;
      button.disabled = false;
    }
  }
  const failure = h("strong");
  strip.replaceChildren(h("div", {},
    h("span", {}, words, failure),
    undo && keyButton("u", { onclick }, "Undo"),
    h("button", { "aria-label": "Close", onclick: () => strip.replaceChildren() }, "×")));
}
