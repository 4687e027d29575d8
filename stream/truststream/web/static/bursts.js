// Those who complained of a user together. Accounts with no say look like a brigade, and stand out.
// Accounts with a say are more likely victims, so their bursts are folded away. So is a burst that
// repeats the accounts of one on show.

import { changed, userLinks } from "./address.js";
import { date } from "./clock.js";
import { banGroup } from "./decisions.js";
import { h } from "./dom.js";
import { withASay } from "./findings.js";
import { count, plural, rough, span } from "./format.js";
import { writeButton } from "./session.js";

const LEAST_SAY = 0.01;
const SHORTEST_ROW = 5;

const isBrigade = ({ size, heard }) => heard < size / 2;
const unheard = ({ size, heard }) => size - heard;
const isInside = (wave, burst) => wave !== burst && wave.start >= burst.start && wave.end <= burst.end;
const duration = ({ start, end }) => span(end - start, Math.ceil);

/** Today's burst and the waves of any age, less a wave that adds nothing to the burst. */
export function burstsOf({ burst, waves }) {
  const apart = (wave) => wave.start < burst.start ||
    (wave.size < burst.size && (isBrigade(wave) || !isBrigade(burst)));
  return burst ? [{ ...burst, today: true }, ...waves.filter(apart)] : waves;
}

/** The most ids that differ only in a number, where each number is within 2 of the last. */
function longestRow(users) {
  const numbered = users.map((user) => user.match(/^(\D*)(\d{1,15})(\D*)$/)).filter(Boolean)
    .sort((a, b) => a[2] - b[2]);
  const rows = new Map();
  let longest = 0;
  for (const [, before, digits, after] of numbered) {
    const row = rows.get(`${before}0${after}`);
    const length = digits - row?.last <= 2 ? row.length + 1 : 1;
    rows.set(`${before}0${after}`, { last: Number(digits), length });
    longest = Math.max(longest, length);
  }
  return longest;
}

/** `core` is the largest wave inside this burst. `next` says where to go once the burst is banned. */
function banner(burst, { key, core, next } = {}) {
  const { start, end, size, heard, members } = burst;
  const users = members.map((member) => member.user);
  const row = longestRow(users);
  const choices = members.map(({ user, say }) =>
    ({ user, checked: say < LEAST_SAY, remark: say >= LEAST_SAY && `has a say of ${rough(say)}` }));
  return h("div", { class: isBrigade(burst) ? "banner burst" : "banner burst info" },
    h("div", {},
      h("p", {}, h("strong", {}, `${plural(size, "account")} complained within ${duration(burst)}`),
        ", from ", date(start), core && `, and ${count(core.size)} of them within ${duration(core)}`, ". ",
        withASay(heard, size),
        row >= SHORTEST_ROW &&
          h("strong", {}, ` ${row === size ? "Their" : `${count(row)} of their`} ids are numbered in a row.`)),
      h("p", {}, userLinks(users, 12, { tab: "given" }), size > users.length && `. A ban takes the first ${count(users.length)}.`)),
    h("a", {
      class: "button", href: changed({ side: "negative", since: start, until: end, offset: 0 }),
      onclick: () => document.getElementById("records").scrollIntoView(),
    }, "List them"),
    writeButton(key, {
      class: next && !heard && "danger", "data-key": `burst ${start} ${size}`,
      onclick: () => banGroup("burst", choices, `Part of a burst of ${count(size)} complaints within ${duration(burst)}`, next),
    }, "Ban the burst…"));
}

/** `next` is given if today's burst is what the case is about, and says where to go once it is banned. */
export function burstBanners(bursts, next) {
  const today = bursts.find((burst) => burst.today);
  const inside = bursts.filter((wave) => today && isInside(wave, today));
  // Today's burst stands for the waves inside it, unless one of them holds all of its brigade.
  const whole = next || (today && isBrigade(today) && inside.every((wave) => unheard(wave) < unheard(today)));
  const isShown = (burst) => (burst === today ? whole : isBrigade(burst) && !(whole && inside.includes(burst)));
  const folded = bursts.filter((burst) => !isShown(burst));
  return [
    bursts.filter(isShown).map((burst, at) =>
      banner(burst, { key: at === 0 && "g", ...(burst === today && { core: inside[0], next }) })),
    folded.length > 0 && h("details", { "data-key": "bursts" },
      h("summary", { "data-key": "bursts" }, folded.some(isBrigade)
        ? plural(folded.length, "more burst")
        : `${plural(folded.length, "burst")} from accounts that mostly have a say`),
      folded.map((burst) => banner(burst))),
  ];
}
