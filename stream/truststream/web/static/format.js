// How ids, numbers and times read.

const formatter = (options) => {
  const { format } = new Intl.NumberFormat("en", options);
  return (value) => format(value).replace("-", "−");
};
const THREE_PLACES = { minimumFractionDigits: 3, maximumFractionDigits: 3 };

export const count = formatter({});
export const score = formatter({ ...THREE_PLACES, signDisplay: "negative" });
export const rough = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay: "negative" });
export const amount = formatter({ ...THREE_PLACES, signDisplay: "exceptZero" });
export const opinion = formatter({ maximumSignificantDigits: 3, signDisplay: "exceptZero" });
export const percent = formatter({ style: "percent", maximumSignificantDigits: 2 });
export const plural = (n, word) => `${count(n)} ${word}${n === 1 ? "" : "s"}`;

/** The search for independent witnesses stops at five. */
export const witnessCount = (n) => (n < 5 ? `${n}` : "5+");
export const witnessWords = (n, kind = "") => `${witnessCount(n)} ${kind}witness${n === 1 ? "" : "es"}`;

/** Spell out control and direction characters, with which one id could pass for another. */
export const visible = (id) =>
  id.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}\u200b\u2060\ufeff]|^\s|\s$/gu,
    (character) => `\\u${character.codePointAt(0).toString(16).padStart(4, "0")}`);

const dated = (options) => (seconds) => new Date(seconds * 1000).toLocaleString([], options);
const DAY = { year: "numeric", month: "short", day: "numeric" };
const MINUTE = { ...DAY, hour: "2-digit", minute: "2-digit", hourCycle: "h23" };

export const day = dated(DAY);
export const minute = dated(MINUTE);
export const moment = dated({ ...MINUTE, second: "2-digit", timeZoneName: "short" });

const UNITS = [["year", 365.25 * 86400], ["month", 30.44 * 86400], ["day", 86400], ["hour", 3600],
  ["minute", 60], ["second", 1]];

/** A length of time, in the largest unit of which it holds two. `round` may be `Math.ceil`. */
export function span(seconds, round = Math.round) {
  const [unit, size] = UNITS.find(([, size]) => seconds >= 2 * size) ?? UNITS.at(-1);
  return plural(Math.max(1, round(seconds / size)), unit);
}

/** For a time on the wall clock. clock.js has those on the community's. */
export function ago(seconds) {
  const age = Date.now() / 1000 - seconds;
  if (age < -60 || age >= 86400) return minute(seconds);
  return age < 60 ? "just now" : `${span(age)} ago`;
}

export const scoreName = (field) => field[0].toUpperCase() + field.slice(1).replace("_", " ");
