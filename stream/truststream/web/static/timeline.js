// The records on a user over time: praise above the line, and complaints below. A bar is solid as far
// as its authors have a say. Clicking one narrows the list of records to its period.

import { changed, navigate } from "./address.js";
import { communityClock } from "./clock.js";
import { h, note } from "./dom.js";
import { count, day, minute, plural, span } from "./format.js";

const PIXELS = 96;
const TALLEST_RECORD = 22;

export function timeline(periods, bursts, { since, until }) {
  if (!periods.length) return note("Nobody has voted on or rated this user.");
  const [first, last] = [periods[0], periods.at(-1)];
  const label = first.end - first.start < 86400 ? minute : day;
  const most = (side) => Math.max(...periods.map((period) => period[side]));
  const unit = Math.min(TALLEST_RECORD, PIXELS / (most("positive") + most("negative") || 1));
  const height = (n) => ({ height: `${n && Math.max(2, n * unit)}px` });

  const half = (period, side, kind, hanging = 0) =>
    h("span", { class: `half ${kind}`, style: height(most(side)) },
      h("i", { style: height(period[`${side}_heard`] - hanging) }),
      h("i", { class: "hanging", style: height(hanging) }),
      h("i", { class: "pale", style: height(period[side] - period[`${side}_heard`]) }));

  function column(period) {
    const { start, end, positive, negative } = period;
    const filled = positive + negative + period.void > 0;
    const classes = [
      filled && "filled",
      bursts.some((burst) => burst.start < end && burst.end >= start) && "crowded",
      since < end && until >= start && "chosen",
    ];
    return h("div", {
      class: classes.filter(Boolean).join(" "),
      title: filled && `From ${label(start)}: ${count(positive)} for, ${count(negative)} against` +
        (period.void ? `, ${count(period.void)} no longer counting` : ""),
      onclick: () => filled && navigate(changed({ since: start, until: end - 1e-3, side: "", offset: 0 })),
    }, half(period, "positive", "up", period.hanging), h("span", { class: period.void ? "axis void" : "axis" }),
    half(period, "negative", "down"));
  }

  const total = (side) => periods.reduce((sum, period) => sum + period[side], 0);
  const quiet = communityClock() - last.end;
  const shares = periods.length < 8 ? [0, 1] : [0, 0.25, 0.5, 0.75, 1];
  const ticks = shares.map((share) =>
    label(Math.min(first.start + share * (last.end - first.start), communityClock() || last.end)));
  return [
    h("div", {
      class: "timeline", role: "img",
      "aria-label": `${plural(total("negative"), "complaint")} and ${count(total("positive"))} in praise, over time`,
    }, periods.map(column)),
    h("p", { class: "ticks" }, ticks.map((tick) => h("span", {}, tick))),
    h("p", { class: "legend" },
      h("span", { class: "key up" }, "Praise"), h("span", { class: "key down" }, "Complaints"),
      h("span", { class: "key pale" }, "No say"),
      total("hanging") > 0 && h("span", { class: "key hanging" }, "Hangs on the accused"),
      total("void") > 0 && h("span", { class: "key flat" }, "No longer counts"),
      bursts.length > 0 && h("span", { class: "key crowded" }, "Burst"),
      h("span", { class: "flat end" },
        `A bar is ${span(first.end - first.start)} of community time. The tallest holds ` +
        `${count(Math.max(most("positive"), most("negative")))}.`,
        quiet > 86400 && ` Then ${span(quiet)} of quiet.`)),
  ];
}
