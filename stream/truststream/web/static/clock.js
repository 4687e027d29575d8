// The community's clock, which is the time of its newest vote, rating or interaction. After a load
// of history that is years ago, so an age such as "3 days ago" is given only while it keeps up.

import { h } from "./dom.js";
import { ago, minute, moment, span } from "./format.js";

const BEHIND_FROM = 86400;
let clock = 0;

const behind = () => Date.now() / 1000 - clock;

export const communityClock = () => clock;

/** Set the clock, and return the words that say how it stands. */
export function setClock(seconds) {
  clock = seconds ?? 0;
  if (!clock) return "";
  const lag = behind() > BEHIND_FROM ? `, ${span(behind())} ago` : "";
  return `Community time: ${minute(clock)}${lag}`;
}

const time = (seconds, words) =>
  h("time", { datetime: new Date(seconds * 1000).toISOString(), title: `${moment(seconds)}, community time` },
    words);

export const date = (seconds) => time(seconds, minute(seconds));

export const when = (seconds) =>
  (behind() > BEHIND_FROM ? date(seconds) : time(seconds, ago(seconds)));
