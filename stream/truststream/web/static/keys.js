// Keyboard shortcuts. A key presses the control that names it in `aria-keyshortcuts`, so the
// keyboard can do nothing that the mouse cannot. In a list, j and k walk the `data-row` links.

import { h } from "./dom.js";

const OFF = "truststream.shortcuts-off";

/** A button that shows its key, if it has one. */
export const keyButton = (key, attributes, ...label) =>
  h("button", { type: "button", "aria-keyshortcuts": key, "data-key": key, ...attributes },
    label, key && keyHint(key));

export const keyHint = (key) => h("kbd", { "aria-hidden": "true" }, key);

function walk(step) {
  const rows = [...document.querySelectorAll("[data-row]")];
  const at = rows.indexOf(document.activeElement);
  const row = rows[at < 0 ? 0 : at + step];
  row?.focus();
  return row;
}

function press(key) {
  const control = [...document.querySelectorAll("[aria-keyshortcuts]")].find((each) =>
    each.getAttribute("aria-keyshortcuts") === key && !each.closest("[hidden]"));
  if (control?.matches("input")) control.focus();
  else control?.click();
  return control;
}

/** `toggle` is the checkbox that turns the shortcuts off, which this browser remembers. */
export function installKeys(toggle) {
  toggle.checked = !localStorage.getItem(OFF);
  toggle.addEventListener("change", () => localStorage.setItem(OFF, toggle.checked ? "" : "1"));
  document.addEventListener("keydown", (event) => {
    if (!toggle.checked || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.target.matches("input, select") || document.querySelector("dialog[open]")) return;
    const step = { j: 1, k: -1 }[event.key];
    if (event.repeat && !step) return;
    if (press(event.key) || (step && walk(step))) event.preventDefault();
  });
}
