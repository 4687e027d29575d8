// What a decision would change, as the dialog shows it before anything is sent.

import { userName } from "./address.js";
import { h, note, table } from "./dom.js";
import { count, plural, rough, scoreName } from "./format.js";

const SCORES = ["trust", "risk", "reputation"];
export const ROWS = 8;

const names = (users, total = users.length) => [
  users.map((user, at) => [at > 0 && ", ", userName(user)]),
  total > users.length && ` and ${count(total - users.length)} more`,
];

const warning = (...words) => h("p", { class: "banner" }, words);

const cases = ({ count: n, cases }, verb) =>
  n > 0 && h("li", {}, h("b", {}, `${plural(n, "case")} would ${verb}: `),
    names(cases.slice(0, ROWS).map((each) => each.user), n));

const directions = ({ raised, lowered }) =>
  [raised && `rises for ${count(raised)}`, lowered && `falls for ${count(lowered)}`].filter(Boolean).join(" and ");

function move(field, { before, after }) {
  const better = after > before !== (field === "risk");
  return [h("span", { class: "flat" }, `${rough(before)} → `),
    h("span", { class: better ? "up" : "down" }, rough(after))];
}

/** One row for each user, those who move the most first. The `picked` come last: their change is no news. */
function moves(preview, picked) {
  const users = new Map();
  for (const field of SCORES) {
    for (const each of preview[field].largest) {
      const row = users.get(each.user) ?? { size: 0, picked: picked.has(each.user) };
      const size = Math.max(row.size, Math.abs(each.after - each.before));
      users.set(each.user, { ...row, size, [field]: move(field, each) });
    }
  }
  const rows = [...users].sort(([, a], [, b]) => a.picked - b.picked || b.size - a.size).slice(0, ROWS);
  const fields = SCORES.filter((field) => rows.some(([, row]) => row[field]));
  return table([["Largest changes", "name"], ...fields.map((field) => [scoreName(field), "number"])],
    rows.map(([user, row]) => [userName(user), ...fields.map((field) => row[field])]));
}

export const previewOf = (preview, picked) => [
  preview.open_after && !preview.open_before &&
    warning("This leaves no source of trust, so every account would have a say, fake ones too."),
  h("ul", { class: "facts" },
    h("li", {}, preview.moved
      ? [h("b", {}, `${count(preview.moved)} of ${plural(preview.users, "user")} would change`),
        preview.trust.raised + preview.trust.lowered > 0 &&
          `: trust ${directions(preview.trust)}`]
      : "No score would move by 0.01 or more"),
    cases(preview.closed, "close"), cases(preview.opened, "open")),
  preview.moved > 0 && moves(preview, new Set(picked)),
  preview.ignored > 0 && note(`${plural(preview.ignored, "event")} would be ignored.`),
];
