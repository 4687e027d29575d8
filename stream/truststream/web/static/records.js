// The list of votes and ratings on a user, each marked with how far it can be believed.

import { changed, here, picked, userLink } from "./address.js";
import { date } from "./clock.js";
import { csvLink, pager, tabs } from "./controls.js";
import { retractReview } from "./decisions.js";
import { bar, h, note, pill, table, tone } from "./dom.js";
import { count, opinion, rough } from "./format.js";
import { writeButton } from "./session.js";

export const PAGE = 50;

const BURST = ["warn", "Burst", "One of many complaints in a short time"];
/** By a record's marks and state: the kind of pill, its words, and what it means. */
const MARKS = {
  witness: ["info", "Witness", "One of the independent witnesses"],
  burst: BURST,
  wave: BURST,
  fresh: ["warn", "Fresh account", "Their first vote or rating was under a week earlier"],
  hangs_on_accused: ["warn", "Hangs on the accused", "Trust reaches them only through this user"],
  retaliation: ["warn", "Retaliation", "This user had complained of them first"],
  retaliated: ["flat", "Hit back at", "This user answered with a complaint of their own"],
  no_say: ["flat", "No say", "Nobody trusted vouches for them, or they are distrusted"],
  dismissed: ["flat", "Dismissed", "From before the case was dismissed"],
  retracted: ["flat", "Retracted", "No longer counts: it was taken back"],
  source_banned: ["flat", "Author banned", "No longer counts: its author is banned"],
  target_cleared: ["flat", "Cleared", "No longer counts: this user was cleared"],
};

const marksOf = (record) =>
  [...new Set(Object.keys(MARKS).filter((name) => record.state === name || record.marks.includes(name))
    .map((name) => MARKS[name]))];

function value(record, [low, high]) {
  const rating = record.kind === "rating";
  return [
    h("b", { class: tone(record.opinion) }, rating && low >= 0 ? count(record.value) : opinion(record.value)),
    h("span", { class: "flat unit" }, !rating ? "vote" : low >= 0 ? `of ${count(high)}` : "rating",
      record.ratings > 1 && ` (mean of ${count(record.ratings)})`),
  ];
}

export function recordList(evidence, personal) {
  const { records, total, user, scale } = evidence;
  const { side = "", order = "", since, until } = here();
  const retractable = (record) => record.review_id !== null && record.state !== "retracted";
  const columns = [
    ["When", "moment", "In the community's time", (each) => date(each.date)],
    ["Who", "who", null, (each) => userLink(each.source)],
    ["Gave", "number", `Ratings run from ${count(scale[0])} to ${count(scale[1])}, and votes from −1 to 1`,
      (each) => value(each, scale)],
    ["Say", "number", "From 0 to 1: how far they are heard on this user",
      (each) => [bar(each.say, "trust"), h("b", {}, rough(each.say))]],
    ["Voice", "number", "Their say, faded by the age of their records", (each) => rough(each.voice)],
    ["Trust", "number minor", "Their own trust", (each) => rough(each.trust)],
    personal && ["Their trust", "number", "With the viewer as the only source",
      (each) => personal.has(each.source) && rough(personal.get(each.source).trust)],
    ["Marks", "words", null, (each) => h("span", { class: "marks" },
      marksOf(each).map((mark) => pill(...mark)),
      retractable(each) && writeButton(null, {
        class: "plain end", "data-key": JSON.stringify([each.source, each.review_id]),
        onclick: () => retractReview(evidence, each),
      }, "Retract…"))],
  ].filter(Boolean);
  const used = [...new Set(records.flatMap(marksOf))];

  return [
    h("div", { class: "controls filters" },
      tabs("Side", "side", side, [["", "All"], ["negative", "Complaints"], ["positive", "Praise"]]),
      tabs("Order", "order", order, [["", "Newest"], ["oldest", "Oldest"], ["voice", "Loudest"]]),
      since && until && h("span", {}, date(since), " to ", date(until), " ",
        h("a", { href: changed({ since: "", until: "", offset: 0 }) }, "Show all dates")),
      csvLink("evidence", { user, ...picked("side", "since", "until", "order") })),
    records.length
      ? table(columns, records.map((each) => ({
        class: each.state !== "counts" ? "void" : marksOf(each).includes(BURST) && "crowded",
        cells: columns.map(([, , , cell]) => cell(each)),
      })))
      : note("None."),
    pager(total, PAGE),
    used.length > 0 && h("details", { "data-key": "marks" },
      h("summary", { "data-key": "marks" }, "What the marks mean"),
      h("dl", {}, used.map(([kind, words, meaning]) => [h("dt", {}, pill(kind, words)), h("dd", {}, meaning)]))),
  ];
}
