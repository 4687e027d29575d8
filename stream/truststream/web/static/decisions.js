// Every decision that the page offers: its words, the events that it sends, and those that undo it.

import { userName } from "./address.js";
import { api, scoresOf } from "./api.js";
import { decide } from "./dialog.js";
import { mayBeVictim } from "./findings.js";
import { plural, witnessWords } from "./format.js";
import { toast } from "./toast.js";

const VERDICTS = {
  banned: {
    verb: "Ban", done: "Banned", undo: "unbanned", dangerous: true,
    meaning: "Their votes and ratings stop counting, and they are published with trust −1 and risk 1. " +
      "Nothing is deleted.",
  },
  cleared: {
    verb: "Clear", done: "Cleared", undo: "reopened",
    meaning: "The complaints about them so far stop counting, which repairs their scores. Later ones count.",
  },
  dismissed: {
    verb: "Dismiss", done: "Dismissed the case of", undo: "reopened",
    meaning: "The case closes, and no score changes. A new complaint can open it again.",
  },
  unbanned: {
    verb: "Unban", done: "Unbanned", undo: "banned",
    meaning: "Their votes and ratings count again, and they get their own scores back.",
  },
  reopened: {
    verb: "Reopen", done: "Reopened the case of",
    meaning: "Every clearing and dismissal of this user ends, so all complaints count as new.",
  },
};
const UNDONE = "Undone";

const verdict = (user, word, reason) => ({ type: "verdict", user, verdict: word, ...(reason && { reason }) });

function onOneUser(word, user, reason) {
  const { verb, done, undo, meaning, dangerous } = VERDICTS[word];
  return {
    title: [`${verb} `, userName(user)], verb, meaning, dangerous, reason,
    events: (_, reason) => [verdict(user, word, reason)],
    undo: undo && (() => [verdict(user, undo, UNDONE)]),
    done: () => [`${done} `, userName(user), "."],
  };
}

/** For those who are picked from the decision's `choices`. */
function onMany(word) {
  const { verb, done, undo, meaning, dangerous } = VERDICTS[word];
  return {
    verb, meaning, dangerous,
    events: (users, reason) => users.map((user) => verdict(user, word, reason)),
    undo: (users) => users.map((user) => verdict(user, undo, UNDONE)),
    done: (users) => `${done} ${plural(users.length, "user")}.`,
  };
}

/** A reason outlives an erasure of anyone else, so those that are suggested name nobody. */
function suggestedReason(word, { witnesses, complaints }) {
  if (word === "dismissed") return "No action needed";
  if (word === "cleared") return "The complaints are unfounded";
  if (witnesses.length > 1) return `Complaints from ${witnessWords(witnesses.length, "independent ")}`;
  return complaints.heard > 1 ? `Complaints from ${plural(complaints.heard, "user")} with a say` : "";
}

/** `next`, if given, says where to go afterwards. */
export function passVerdict(word, evidence, next) {
  const decision = onOneUser(word, evidence.user, suggestedReason(word, evidence));
  const earlier = word !== "banned" && evidence.verdicts.some((each) => each.undo === "reopened");
  if (earlier) decision.meaning += " An undo would also end the earlier clearing or dismissal.";
  const warning = word === "banned" && mayBeVictim(evidence) &&
    "No independent witness complained, so this user may be the victim of the burst. This bans the user, not the burst.";
  decide({ ...decision, warning, next });
}

export const addNote = (user) => decide({
  title: ["A note on ", userName(user)], verb: "Add note", reason: "", harmless: true,
  meaning: "It goes in the log and on this page, for other moderators. It changes nothing, and stays.",
  events: (_, reason) => [verdict(user, "noted", reason)],
  done: () => ["Added a note on ", userName(user), "."],
});

/** The bans that still stand of those that were passed with this one, as a ring's or a burst's are. */
async function bannedTogether({ time, by, reason }) {
  const { verdicts } = await api("verdicts", { verdict: "banned", by, since: time - 1, until: time + 1, limit: 1000 });
  return verdicts.filter((each) => each.stands && each.by === by && each.reason === reason).map((each) => each.user);
}

/** Those who were banned together can be unbanned together. If they cannot be looked up, one still can. */
export async function undoVerdict(ruling) {
  const { user, undo } = ruling;
  const together = undo === "unbanned" ? await bannedTogether(ruling).catch(() => []) : [];
  const others = together.filter((each) => each !== user);
  if (!others.length) return decide(onOneUser(undo, user, ""));
  decide({
    ...onMany(undo), title: "Unban", reason: "",
    meaning: `These ${others.length + 1} users were banned together. ${VERDICTS.unbanned.meaning}`,
    choices: [user, ...others].map((each) => ({ user: each, checked: each === user })),
  });
}

/** Those who are banned already are left out, so that an undo leaves their bans alone. */
export async function banGroup(kind, choices, reason, next) {
  let scores;
  try {
    scores = await scoresOf(choices.map((choice) => choice.user));
  } catch (error) {
    return toast(`Could not look up the ${kind}: ${error.message}.`);
  }
  const open = choices.filter((choice) => !scores.get(choice.user)?.banned);
  if (!open.length) return toast(`The whole ${kind} is banned already.`);
  decide({ ...onMany("banned"), title: `Ban the ${kind}`, reason, choices: open, next });
}

/**
 * Both events are timed just after the community's clock, or after a review from a fast clock.
 * A rating timed now would move the clock of a loaded history by years, and fade everything.
 * A retraction holds no reason, so a note on the user does. A preview has no reason yet, and no note.
 */
export function retractReview({ user, clock }, { source, review_id, opinion, date }) {
  const review = { source, target: user, review_id, time: Math.max(clock, date) + 0.001 };
  const words = ["the review of ", userName(user), " by ", userName(source)];
  decide({
    title: ["Retract ", words], verb: "Retract", dangerous: true, reason: "",
    meaning: "It stops counting, unless its author edits it. An undo puts it back as the newest review.",
    events: (_, reason) => [
      { type: "retract", ...review }, ...(reason ? [verdict(user, "noted", `Retracted a review: ${reason}`)] : []),
    ],
    undo: () => [{ type: "rating", ...review, value: opinion, scale: [-1, 1] }, verdict(user, "noted", "Put the review back")],
    done: () => ["Retracted ", words, "."],
  });
}

/** `before` is the user's present weight as a source, or 0. */
export function setSource(user, weight, before) {
  const seed = (weight) => [{ type: "seed", user, weight }];
  const kind = (weight || before) > 0 ? "trust" : "distrust";
  const meaning = {
    trust: "Those whom they vouch for gain trust, and a say. Pick someone whom you know.",
    distrust: "Distrust spreads to those whom they praise, and to those who back them. " +
      "To silence one user, ban them instead.",
  };
  decide({
    title: weight ? ["Make ", userName(user), ` a source of ${kind}`] : ["Remove the source ", userName(user)],
    verb: weight ? "Add source" : "Remove source", dangerous: weight <= 0,
    meaning: weight ? meaning[kind] : "They stay, as an ordinary user.",
    events: () => seed(weight),
    undo: () => seed(before),
    done: () => [userName(user), ` is ${weight ? "now" : "no longer"} a source of ${kind}.`],
  });
}
