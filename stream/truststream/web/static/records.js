// The list of votes and ratings on a user, each marked with how far it can be believed.

import { changed, here, picked, userLink } from "./address.js";
import { date } from "./clock.js";
import { csvLink, pager, tabs } from "./controls.js";
import { retractReview } from "./decisions.js";
import { bar, h, note, pill, table, tone } from "./dom.js";
import { count, opinion, rough } from "./format.js";
import { writeButton } from "./session.js";

export const PAGE = 50;

const SAY = "From 0 to 1: how far they are heard on this user. It comes from the trust that reaches them";
const VOICE = "Their say, faded by the age of their records";
const BURST = ["warn", "Burst", "One of many complaints in a short time"];
/** By a record's marks and state: the kind of pill, its words, and what it means. */
const MARKS = {
  witness: ["info", "Witness", "One of the independent witnesses"],
  burst: BURST,
  wave: BURST,
  fresh: ["warn", "Fresh account", "Their first vote or rating was under a week earlier"],
  hangs_on_accused: ["warn", "Hangs on the accused", "Trust reaches them only through this user"],
  retaliation: ["warn", "Retaliation", "This user had complained of them first"],
  retaliated: ["flat", "Was hit back", "This user answered with a complaint of their own"],
  no_say: ["flat", "No say", "Nobody trusted vouches for them, or they are distrusted"],
  dismissed: ["flat", "Dismissed", "From before the case was dismissed"],
  retracted: ["flat", "Retracted", "No longer counts: it was taken back"],
  source_banned: ["flat", "Author banned", "No longer counts: its author is banned"],
  target_cleared: ["flat", "Cleared", "No longer counts: this user was cleared"],
};

const marksOf = (record) =>
  [...new Set(Object.keys(MARKS).filter((name) => record.state === name || record.marks.includes(name))
    .map((name) => MARKS[name]))];

export function givenValue(record, [low, high]) {
  const rating = record.kind === "rating";
  return [
    h("b", { class: tone(record.opinion) }, rating && low >= 0 ? count(record.value) : opinion(record.value)),
    h("span", { class: "flat unit" }, !rating ? "vote" : low >= 0 ? `of ${count(high)}` : "rating",
      record.ratings > 1 && ` (mean of ${count(record.ratings)})`),
  ];
}

export const stateMark = ({ state }) => state !== "counts" && pill(...MARKS[state]);

export const sideTabs = () =>
  tabs("Side", "side", here().side ?? "", [["", "All"], ["negative", "Complaints"], ["positive", "Praise"]]);

/** `about` has the `user` whom the record is on, and the community's `clock`. */
export const retractButton = (about, record) => record.review_id !== null && record.state !== "retracted" &&
  writeButton(null, {
    class: "plain end", "data-key": JSON.stringify([record.source, about.user, record.review_id]),
    onclick: () => retractReview(about, record),
  }, "Retract…");

export function recordList(evidence, personal) {
  const { records, total, user, scale } = evidence;
  const { order = "", since, until } = here();
  const gave = `Votes run from −1 to 1, and ratings from ${count(scale[0])} to ${count(scale[1])}: the community's setting “scale”`;
  const columns = [
    ["Community time", "moment", null, (each) => date(each.date)],
    ["Who", "who", null, (each) => userLink(each.source, { tab: "given" })],
    ["Gave", "number", gave, (each) => givenValue(each, scale)],
    ["Say", "number", SAY,
      (each) => [bar(each.say, "trust"), h("b", {}, rough(each.say))]],
    ["Voice", "number", VOICE, (each) => rough(each.voice)],
    ["Trust", "number minor", "Their own trust", (each) => rough(each.trust)],
    personal && ["Their trust", "number", "With the viewer as the only source",
      (each) => personal.has(each.source) && rough(personal.get(each.source).trust)],
    ["Marks", "words", null, (each) => h("span", { class: "marks" },
      marksOf(each).map((mark) => pill(...mark)), retractButton(evidence, each))],
  ].filter(Boolean);
  const used = [...new Set(records.flatMap(marksOf))];

  return [
    h("div", { class: "controls filters" },
      sideTabs(),
      tabs("Order", "order", order, [["", "Newest"], ["oldest", "Oldest"], ["voice", "Loudest"]]),
      since && until && h("span", {}, date(since), " to ", date(until), " ",
        h("a", { href: changed({ since: "", until: "", offset: 0 }) }, "Show all dates")),
      csvLink("evidence", { user, ...picked("side", "since", "until", "order") })),
    records.length > 0 && h("details", { "data-key": "marks" },
      h("summary", { "data-key": "marks" }, "What the columns and marks mean"),
      h("dl", {}, [[h("b", {}, "Gave"), gave], [h("b", {}, "Say"), SAY], [h("b", {}, "Voice"), VOICE],
        ...used.map(([kind, words, meaning]) => [pill(kind, words), meaning])]
        .map(([term, meaning]) => [h("dt", {}, term), h("dd", {}, meaning)]))),
    records.length
      ? table(columns, records.map((each) => ({
        class: each.state !== "counts" ? "void" : marksOf(each).includes(BURST) && "crowded",
        cells: columns.map(([, , , cell]) => cell(each)),
      })))
      : note("None."),
    pager(total, PAGE),
  ];
}
