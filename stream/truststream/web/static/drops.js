// The feed of drops.

import { userLink, userName } from "./address.js";
import { scoresOf } from "./api.js";
import { when } from "./clock.js";
import { h } from "./dom.js";
import { amount, plural, score } from "./format.js";

const GROUP_FROM = 3;

/** Add the score as it is `now`: a fall is announced once, and often goes on after that. */
export async function withPresentScores(drops) {
  const present = await scoresOf(drops.map((drop) => drop.user));
  return drops.map((drop) => ({ ...drop, now: present.get(drop.user)?.[drop.score] }));
}

function dropItem(drop) {
  const upstream = drop.origin && ![drop.user, drop.cause_user].includes(drop.origin);
  return h("li", {},
    h("div", { class: "line" },
      userLink(drop.user),
      h("span", { class: "pill down" }, `${drop.score} ${amount(drop.to - drop.from)}`),
      drop.now != null && h("span", { class: "now" }, `now ${score(drop.now)}`),
      when(drop.time)),
    h("div", { class: "cause" },
      `${score(drop.from)} → ${score(drop.to)}`,
      drop.cause ? ` · ${drop.cause}` : null,
      drop.cause_user ? [" (", userLink(drop.cause_user), ")"] : null,
      upstream ? [" · began with ", userLink(drop.origin)] : null,
      drop.historical && " · from loaded history"));
}

/** Newest first. Users whom one fall dragged down in one window fold into one entry. */
export function dropList(drops) {
  const groups = new Map();
  for (const drop of drops) {
    const dragged = drop.origin && drop.origin !== drop.user;
    const key = dragged ? `${drop.window}:${drop.origin}` : drop.id;
    groups.set(key, [...(groups.get(key) ?? []), drop]);
  }
  return h("ul", { class: "drops" }, [...groups].map(([key, group]) => {
    if (group.length < GROUP_FROM) return group.map(dropItem);
    return h("li", {}, h("details", { "data-key": key },
      h("summary", { "data-key": key },
        `${plural(group.length, "drop")} that began with `, userName(group[0].origin)),
      h("ul", {}, group.map(dropItem))));
  }));
}
