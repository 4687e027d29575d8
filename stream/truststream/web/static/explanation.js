// An explanation, as tables whose amounts add up to the score.

import { userLink } from "./address.js";
import { bar, h, note, signedBar, table, tone } from "./dom.js";
import { amount, count, opinion, percent, plural, score } from "./format.js";

const REPUTATION_PARTS = {
  rated: "How others rate them",
  behaviour: "Their record and its steadiness",
  rating: "How fairly they rate others",
  following: "Those they interact with",
  followers: "Those who interact with them",
};

const total = (label, value) => h("p", { class: "total" }, label, h("b", {}, score(value)));

/** `more`, if given, is called when the reader asks for more of the users behind a sum. */
export function trustParts({ trust, trust_parts: parts }, more) {
  const groups = [
    ["Raised by", parts.raised_by, "Opinion"],
    ["Lowered by", parts.lowered_by, "Opinion"],
    ["Penalty for their votes on", parts.penalties, "Their vote"],
  ].filter(([, terms]) => terms.largest.length);
  const widest = Math.max(Math.abs(parts.own_weight), Math.abs(parts.ban),
    ...groups.map(([, terms]) => Math.abs(terms.largest[0].amount)));
  const figure = (value) => h("b", { class: tone(value) }, amount(value));
  const drawn = (value) => [signedBar(value / (widest || 1)), figure(value)];
  const others = (n) =>
    more ? h("button", { onclick: more }, `${plural(n, "other")} …`) : plural(n, "other");
  const line = (label, value) => h("p", { class: "term" }, label, h("span", {}, drawn(value)));

  return [
    parts.own_weight !== 0 &&
      line(`Is a source of ${parts.own_weight > 0 ? "trust" : "distrust"}`, parts.own_weight),
    groups.map(([heading, terms, vote]) => table(
      [[heading, "name"], ["Has trust", "number minor fixed"], [vote, "number fixed"],
        [`${amount(terms.total)} in all`, "number amount"]],
      [
        ...terms.largest.map((term) =>
          [userLink(term.user), score(term.trust), opinion(term.opinion), drawn(term.amount)]),
        ...(terms.others ? [[others(terms.others), "", "", figure(terms.others_amount)]] : []),
      ])),
    parts.ban !== 0 && line("A moderator's ban", parts.ban),
    Math.abs(parts.rounding) >= 0.0005 && line("Rounding", parts.rounding),
    !groups.length && !parts.own_weight && note("Nobody who carries weight has an opinion of them."),
    total("Trust", trust),
    parts.raised_by.largest.concat(parts.lowered_by.largest)
      .some((term) => term.opinion > 0 && term.amount < 0) &&
      note("Praise from a distrusted user lowers trust."),
    parts.penalties.total < 0 &&
      note("Backing a distrusted user, or attacking a trusted one, costs a penalty."),
    parts.weightless > 0 &&
      note(`Left out: ${plural(parts.weightless, "opinion")} from users who carry no weight here.`),
  ];
}

const arrowText = (value) => h("span", { class: `arrow ${tone(value)}` }, `${opinion(value)} →`);

const chainSteps = (steps) =>
  h("ol", { class: "chain" }, steps.map((step) => h("li", {},
    step.opinion !== null && arrowText(step.opinion),
    h("span", { class: "step" }, userLink(step.user), h("small", {}, score(step.trust))))));

function chainOf(chain) {
  return [
    chainSteps(chain.steps),
    note(`Carries ${percent(chain.strength)} of the source's weight.`,
      !chain.complete && " The search hit its limit, so a stronger one may exist."),
  ];
}

export function chains({ open, trust_parts: parts, trust_chain: trust, distrust_chain: distrust }) {
  if (open) return note("There is none, as this community has no source of trust.");
  const none = parts.own_weight > 0 ? "They are a source of trust, and no other source backs them."
    : "No chain of positive opinions leads from a source of trust to them.";
  return [
    trust.steps.length ? chainOf(trust)
      : note(trust.complete || parts.own_weight > 0 ? none : "The search hit its limit before it found one."),
    distrust.steps.length > 0 && [h("h3", {}, "Strongest that ends in distrust"), chainOf(distrust)],
  ];
}

export const reputationParts = (explanation) => [
  table(
    [["Part", "name"], ["Value", "number"], ["Weight", "number minor"], ["Amount", "number"]],
    explanation.reputation_parts.map((part) => [
      REPUTATION_PARTS[part.name],
      [bar(part.value), h("b", {}, score(part.value))],
      `× ${count(part.weight)}`,
      score(part.amount),
    ])),
  total("Reputation", explanation.reputation),
  note(`From ${plural(explanation.ratings_received, "rating")} received and `,
    `${count(explanation.ratings_given)} given.`),
];
