// A user's scores, and why they have them. Scores and history come from Redis, so they show even
// while no owner answers.

import { redraw } from "./address.js";
import { api } from "./api.js";
import { historyChart } from "./chart.js";
import { card, h, note, show, tile } from "./dom.js";
import { dropList } from "./drops.js";
import { chains, reputationParts, trustParts } from "./explanation.js";
import { ago, count, rough, score } from "./format.js";
import { neighbourhood } from "./neighbourhood.js";

const DROPS = 10;
const [FEW_TERMS, MANY_TERMS] = [6, 100];

/** The workers may keep no ranks or histories. The rest of the panel shows all the same. */
function unlessOff(error) {
  if (error.status !== 409) throw error;
  return { off: error.message };
}

function tiles([scores, rank]) {
  const place = (field) => (rank.off ? "" : `place ${count(rank[field])} of ${count(rank.users)}`);
  return [
    tile("Trust", score(scores.trust), `−1 to 1\n${place("trust")}`),
    tile("Confidence", score(scores.confidence), "0 to 1\nhow much is known"),
    scores.risk != null &&
      tile("Risk", score(scores.risk), `0 to 1\n${rough(scores.against)} against, ${rough(scores.support)} for`),
    tile("Reputation", score(scores.reputation), `0 to 1\n${place("reputation")}`),
    scores.social_trust != null && tile("Social trust", score(scores.social_trust), "no upper bound"),
    tile("Ratings received", count(scores.ratings_received),
      `rated reputation ${score(scores.rated_reputation)}`),
  ];
}

export function scoresPanel(user) {
  const figures = h("div", { class: "tiles" });
  const [chart, falls, why, chain, picture, reputation] = Array.from({ length: 6 }, () => h("div"));
  let drops = [], seen = "", limit = FEW_TERMS;

  async function fromRedis(scores) {
    const [rank, history, fresh] = await Promise.all([
      api("rank", { user }).catch(unlessOff),
      api("history", { user }).catch(unlessOff),
      api("drops", { user, limit: DROPS, after: seen }),
    ]);
    const unique = new Map([...fresh.drops, ...drops].map((drop) => [drop.id, drop]));
    [drops, seen] = [[...unique.values()].slice(0, DROPS), fresh.newest];
    show(figures, [scores, rank], tiles);
    show(chart, history, ({ off, points }) => (off ? note(off) : historyChart(points)));
    show(falls, [drops, drops.map((drop) => ago(drop.time))], () =>
      drops.length ? dropList(drops) : note("None among the community's recent drops."));
  }

  function showMore() {
    limit = MANY_TERMS;
    redraw();
  }

  async function fromOwner() {
    const explanation = await api("explain", { user, limit });
    show(why, explanation, () => trustParts(explanation, limit === FEW_TERMS && showMore));
    show(chain, explanation, chains);
    show(reputation, explanation, reputationParts);
    show(picture, await api("neighbourhood", { user, limit: 8 }), neighbourhood);
  }

  return {
    node: h("div", {}, figures,
      h("div", { class: "columns" },
        h("div", {},
          card("history", "Score over time", chart),
          card("why", "Why this trust", why),
          card("reputation", "Why this reputation", reputation)),
        h("div", {},
          card("drops", "Drops", falls),
          card("neighbourhood", "Neighbourhood", picture),
          card("chain", "Strongest chain from a source of trust", chain)))),

    async update(scores) {
      await fromRedis(scores);
      await fromOwner();
    },
  };
}
