// The controls that lists share: tabs, filters, pages, and the link to their CSV file.

import { changed, here, offsetHere, redraw } from "./address.js";
import { endpoint } from "./api.js";
import { h } from "./dom.js";
import { count } from "./format.js";

const TYPING_MS = 200;

/** Links that set the parameter `name`. `choices` are [value, label]. */
export const tabs = (label, name, chosen, choices) =>
  h("nav", { class: "tabs", "aria-label": label }, choices.map(([value, words]) =>
    h("a", { href: changed({ [name]: value, offset: 0 }), "aria-current": value === chosen && "true" },
      words)));

export function pager(total, size) {
  const offset = offsetHere();
  if (total <= size && !offset) return null;
  const onclick = ({ target }) => target.closest(".card")?.scrollIntoView();
  const link = (to, words) => h("a", { href: changed({ offset: Math.max(0, to) }), onclick }, words);
  return h("nav", { class: "pager", "aria-label": "Pages" },
    h("span", { class: "flat" }, offset < total &&
      `${count(offset + 1)} to ${count(Math.min(total, offset + size))} of ${count(total)}`),
    offset > 0 && link(Math.min(offset, total) - size, "← Previous"),
    offset + size < total && link(offset + size, "Next →"));
}

export const pageTitle = (words, ...rest) => h("div", { class: "title" }, h("h1", {}, words), rest);

/** Downloads the list that an endpoint gives with these parameters. */
export const csvLink = (path, parameters, words = "Export CSV") =>
  h("a", { class: "button end", href: endpoint(`${path}.csv`, parameters), download: "" }, words);

function filter(name, value) {
  history.replaceState(null, "", changed({ [name]: value, offset: 0 }));
  redraw();
}

/** A drop-down list that sets the parameter `name`. `choices` are [value, label]. */
export const selectFilter = (label, name, choices) =>
  h("select", { "aria-label": label, onchange: ({ target }) => filter(name, target.value) },
    choices.map(([value, words]) => h("option", { value, selected: value === here()[name] }, words)));

export function textFilter(label, name) {
  let timer;
  function oninput({ target }) {
    clearTimeout(timer);
    timer = setTimeout(() => target.isConnected && filter(name, target.value), TYPING_MS);
  }
  return h("input", {
    type: "search", "aria-label": label, placeholder: label, value: here()[name], maxlength: 256, oninput,
  });
}
