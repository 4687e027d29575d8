// The evidence on a user in a few sentences, for a moderator who has not learnt what the figures mean.

import { communityClock } from "./clock.js";
import { h } from "./dom.js";
import { count, plural, rough, span, witnessWords } from "./format.js";

/** Below this sum of voices, those who have a say are hardly heard any more. */
const FADED = 0.25;

const finding = (kind, lead, ...sentences) =>
  h("li", { class: kind }, h("strong", {}, lead), sentences.filter(Boolean).map((each) => [" ", each]));

/** How many of a group of `all` users have a say. */
export function withASay(heard, all) {
  if (all === 1) return heard ? "They have a say." : "They have no say.";
  if (heard === all) return all === 2 ? "Both have a say." : "All of them have a say.";
  return heard ? `${count(heard)} of them ${heard === 1 ? "has" : "have"} a say.` : "None of them has a say.";
}

/** How long before the community's clock someone with a say was last on this side. */
function lastHeard({ timeline }, side) {
  const last = timeline.findLast((period) => period[`${side}_heard`] > 0);
  const age = communityClock() - last?.end;
  return age > 14 * 86400 && `The newest with a say is about ${span(age)} old.`;
}

function onComplaints(evidence) {
  const { complaints: { users, heard }, witnesses: { length: witnesses }, against, open } = evidence;
  const [lead, say] = [`${plural(users, "user")} complained.`, withASay(heard, users)];
  const age = lastHeard(evidence, "negative");
  if (!users) return finding("flat", "No complaint counts.");
  if (!heard) return finding("flat", lead, "Nobody trusted vouches for them, or they are distrusted, so they have no say.");
  if (!witnesses) {
    return finding("warn", lead, say,
      against < FADED ? "Their complaints are too old or faint to make a case." : "No chain of trust reaches them.", age);
  }
  if (open) return finding("down", lead, "With no source of trust, any of them may be fake.", age);
  return finding(witnesses > 1 ? "down" : "warn",
    `${witnessWords(witnesses, "independent ")} complained.`,
    users > witnesses ? `In all, ${plural(users, "user")} complained. ${say}` : witnesses > 1 && "No one account is behind two of them.",
    age);
}

function onPraise(evidence) {
  const { praise: { users, heard }, support, risk } = evidence;
  // Most traders have brought in somebody. That is worth a sentence only if it hides risk.
  const hanging = evidence.case_risk - risk >= 0.02 ? evidence.hanging : 0;
  const [others, othersHeard, faded] = [users - hanging, heard - hanging, support < FADED];
  if (!users) return finding("flat", "Nobody gave praise.");
  return [
    hanging > 0 && finding("warn", `The praise of ${plural(hanging, "user")} hangs on the accused.`,
      "Trust reaches them only through this user, so a case leaves them out.",
      `With them, risk is ${rough(risk)}.`),
    others > 0 && finding(othersHeard && !faded ? "up" : "flat",
      `${plural(others, hanging ? "other user" : "user")} gave praise.`, withASay(othersHeard, others),
      othersHeard > 0 && faded && ["The praise is old or faint. ", lastHeard(evidence, "positive")]),
  ];
}

/** A burst with no witness in it is more likely an attack on the user than their fault. */
export const mayBeVictim = (evidence) => evidence.case?.kind === "burst" && !evidence.witnesses.length;

export const findings = (evidence) =>
  h("ul", { class: "findings" }, onComplaints(evidence), onPraise(evidence));
