// A community at a glance: its ranking and its drops.

import { changed, here, offsetHere, userLink } from "./address.js";
import { api, scoresOf } from "./api.js";
import { csvLink, pageTitle, pager, tabs } from "./controls.js";
import { bar, card, h, note, pill, show, signedBar, table } from "./dom.js";
import { dropList, withPresentScores } from "./drops.js";
import { ago, count, plural, score, scoreName } from "./format.js";
import { personalScores, personalTop, viewpointForm } from "./viewpoint.js";

const PAGE = 20;
const DROPS = 100;
const MOST_PERSONAL = 1000;

const signed = (value) => value != null && [signedBar(value), h("b", {}, score(value))];

export function rankingView() {
  const { viewer, by = viewer ? "personal" : "trust", order = "highest", before } = here();
  const [offset, personal] = [offsetHere(), Boolean(viewer) && by === "personal"];
  // Whoever looks at the worst users wants to know who complained of them.
  const tab = (by === "risk") === (order === "highest") && "evidence";
  const [facts, ranking, drops] = [h("p", { class: "note" }), h("div"), h("div")];

  /** A page of scores, each with the viewer's trust as `personal`, and the length of the list. */
  async function load({ users }) {
    if (!personal) {
      const { scores } = await api("top", { by, order, offset, limit: PAGE });
      const theirs = await personalScores(scores.map((each) => each.user));
      return [scores.map((each) => ({ ...each, personal: theirs.get(each.user)?.trust })), users];
    }
    const top = await personalTop(MOST_PERSONAL);
    const page = top.slice(offset, offset + PAGE);
    const scores = await scoresOf(page.map((each) => each.user));
    const rows = page.filter((each) => scores.has(each.user))
      .map((each) => ({ ...scores.get(each.user), personal: each.trust }));
    return [rows, top.length];
  }

  function drawRanking([scores, total]) {
    const social = scores.some((each) => each.social_trust != null);
    const place = (at) => (order === "highest" || personal ? offset + at + 1 : total - offset - at);
    const columns = [
      ["#", "number rank", null, (_, at) => count(place(at))],
      ["User", "name", null, (each) => [each.banned > 0 && [pill("down", "Banned"), " "], userLink(each.user, { tab })]],
      viewer && ["Their trust", "number", "With the viewer as the only source", (each) => signed(each.personal)],
      ["Trust", "number", "From −1 to 1: what the sources of trust, and those they trust, think",
        (each) => (viewer ? score(each.trust) : signed(each.trust))],
      ["Confidence", "number minor", "Near 0 when nobody credible has said anything",
        (each) => score(each.confidence)],
      ["Risk", "number", "From 0 to 1: how far the recent, credible voices are complaints",
        (each) => each.risk != null && [bar(each.risk, "down"), h("b", {}, score(each.risk))]],
      ["Reputation", "number", "From 0 to 1: ratings, steadiness and company kept",
        (each) => score(each.reputation)],
      ["Ratings", "number minor", "Ratings received", (each) => count(each.ratings_received)],
      social && ["Social", "number", "SocialTrust: compare it by rank", (each) => score(each.social_trust ?? 0)],
    ].filter(Boolean);
    const named = (values) => values.map((value) => [value, scoreName(value)]);
    return [
      h("div", { class: "controls" },
        tabs("Rank by", "by", by, [...(viewer ? [["personal", "Their trust"]] : []),
          ...named(["trust", "risk", "reputation", ...(social ? ["social_trust"] : [])])]),
        !personal && tabs("Order", "order", order, named(["highest", "lowest"]))),
      by === "reputation" &&
        note("Fake accounts can raise each other's reputation. Look at confidence beside it."),
      personal && !total ? note("No opinion of theirs leads to anyone whom they can trust.")
        : table(columns, scores.map((each, at) => columns.map(([, , , cell]) => cell(each, at)))),
      pager(total, PAGE),
    ];
  }

  const drawDrops = ([feed]) => [
    feed.length ? dropList(feed) : note("No drops. A sharp fall shows up here."),
    h("div", { class: "pager" },
      feed.length > 0 && csvLink("drops", {}, "Export drops"),
      before ? h("a", { href: changed({ before: "" }) }, "← Newest") : null,
      feed.length === DROPS &&
        h("a", { href: changed({ before: feed.at(-1).id }) }, "Older →")),
  ];

  return {
    node: h("div", {},
      pageTitle("Ranking", facts, viewpointForm(),
        personal ? csvLink("personal", { viewer, limit: MOST_PERSONAL }) : csvLink("top", { by, order })),
      h("div", { class: "columns wide" },
        card("ranking", "Users", ranking), card("drops", "Drops", drops))),

    async update(status) {
      facts.textContent = [
        plural(status.users, "user"), plural(status.events, "event"),
        `scores written ${ago(status.updated)}`,
      ].join(" · ");
      const feed = await withPresentScores((await api("drops", { before, limit: DROPS })).drops);
      show(drops, [feed, feed.map((drop) => ago(drop.time))], drawDrops);
      show(ranking, await load(status), drawRanking);
    },
  };
}
