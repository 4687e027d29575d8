// Builds the page from nodes. Strings only ever become text, so a user id cannot be markup.

import { rough } from "./format.js";

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(node.style, value);
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(Infinity).filter((c) => c !== false && c != null && c !== "");

export const h = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const shown = new WeakMap();

/** Redraw `node` only if `data` changed, keeping the keyboard focus and any open groups. */
export function show(node, data, draw) {
  const key = JSON.stringify(data);
  if (shown.get(node) === key) return;
  shown.set(node, key);
  const identity = (each) => each.getAttribute("href") ?? each.dataset.key;
  const find = (selector, wanted) =>
    [...node.querySelectorAll(selector)].find((each) => identity(each) === wanted);
  const focused = node.contains(document.activeElement) && identity(document.activeElement);
  const opened = [...node.querySelectorAll("details[open]")].map(identity);
  node.replaceChildren(...present([draw(data)]));
  for (const each of opened) find("details", each)?.setAttribute("open", "");
  if (focused) find("a, button, summary, input", focused)?.focus({ preventScroll: true });
}

export const card = (id, title, ...children) =>
  h("section", { id, class: "card" }, h("h2", {}, title), children);

export const note = (...text) => h("p", { class: "note" }, text);

export const tile = (label, value, detail) =>
  h("div", { class: "card tile" }, h("span", {}, label), h("b", {}, value), note(detail));

export const pill = (kind, words, title) => h("span", { class: `pill ${kind}`, title }, words);

/**
 * Columns are [heading, class, tooltip]. A row is a list of cells, or `{ cells, ...attributes }`.
 * On a phone each row folds onto several lines, where `data-label` stands in for the heading.
 */
export const table = (columns, rows) =>
  h("table", {},
    h("thead", {}, h("tr", {},
      columns.map(([heading, kind, title]) => h("th", { class: kind, title }, heading)))),
    h("tbody", {}, rows.map((row) => {
      const { cells, ...attributes } = Array.isArray(row) ? { cells: row } : row;
      return h("tr", attributes, cells.map((cell, at) => {
        const [heading, kind] = columns[at];
        return h("td", { class: kind, "data-label": typeof heading === "string" && heading }, cell);
      }));
    })));

const percent = (share) => `${Math.min(1, Math.abs(share)) * 100}%`;

/** A bar for a value in [-1, 1], growing from the middle. */
export const signedBar = (value) =>
  h("span", { class: "bar signed" }, h("i", {
    class: tone(value),
    style: { width: percent(value / 2), [value < 0 ? "right" : "left"]: "50%" },
  }));

export const bar = (value, kind = "reputation") =>
  h("span", { class: `bar ${kind}` }, h("i", { style: { width: percent(value) } }));

export const toned = (value) => h("span", { class: tone(value) }, rough(value));

export const tone = (value) => (value > 0 ? "up" : value < 0 ? "down" : "flat");
