// Those who complained of a user together. Accounts with no say look like a brigade, and stand out.
// Accounts with a say are more likely victims, so their bursts are folded away.

import { changed, userLinks } from "./address.js";
import { date } from "./clock.js";
import { banGroup } from "./decisions.js";
import { h } from "./dom.js";
import { withASay } from "./findings.js";
import { count, plural, rough, span } from "./format.js";
import { writeButton } from "./session.js";

const LEAST_SAY = 0.01;

const isBrigade = ({ size, heard }) => heard < size / 2;

/** Today's burst and the waves of any age, less a wave that adds nothing to the burst. */
export function burstsOf({ burst, waves }) {
  const apart = (wave) => wave.start < burst.start ||
    (wave.size < burst.size && (isBrigade(wave) || !isBrigade(burst)));
  return burst ? [...waves.filter(apart), { ...burst, today: true }] : waves;
}

/** Whether the ids differ only in a number, and those numbers nearly follow one another. */
function numberedInARow(users) {
  const parts = users.map((user) => user.match(/^(\D*)(\d{1,15})(\D*)$/));
  if (parts.some((each) => !each || each[1] !== parts[0][1] || each[3] !== parts[0][3])) return false;
  const numbers = parts.map((each) => Number(each[2]));
  return Math.max(...numbers) - Math.min(...numbers) < 2 * users.length;
}

function banner(burst, key, next) {
  const { start, end, size, heard, members, today } = burst;
  const users = members.map((member) => member.user);
  const words = `${plural(size, "account")} complained within ${span(end - start, Math.ceil)}`;
  const choices = members.map(({ user, say }) =>
    ({ user, checked: say < LEAST_SAY, remark: say >= LEAST_SAY && `has a say of ${rough(say)}` }));
  return h("div", { class: isBrigade(burst) ? "banner burst" : "banner burst info" },
    h("div", {},
      h("p", {}, h("strong", {}, words), ", from ", date(start), ". ",
        withASay(heard, size),
        numberedInARow(users) && h("strong", {}, " Their ids are numbered in a row.")),
      h("p", {}, userLinks(users, 12, { tab: "given" }), size > users.length && `. A ban takes the first ${count(users.length)}.`)),
    h("a", {
      class: "button", href: changed({ side: "negative", since: start, until: end, offset: 0 }),
      onclick: () => document.getElementById("records").scrollIntoView(),
    }, "List them"),
    writeButton(key, {
      class: today && next && !heard && "danger", "data-key": `burst ${start} ${size}`,
      onclick: () => banGroup("burst", choices, words, today ? next : undefined),
    }, "Ban the burst…"));
}

/** `next`, if given, says where to go once today's burst is banned. */
export function burstBanners(bursts, next) {
  const shown = (burst) => isBrigade(burst) || (burst.today && next);
  const folded = bursts.filter((burst) => !shown(burst));
  return [
    bursts.filter(shown).map((burst, at) => banner(burst, at === 0 ? "g" : null, next)),
    folded.length > 0 && h("details", { "data-key": "bursts" },
      h("summary", { "data-key": "bursts" },
        `${plural(folded.length, "burst")} from accounts that mostly have a say`),
      folded.map((burst) => banner(burst))),
  ];
}
