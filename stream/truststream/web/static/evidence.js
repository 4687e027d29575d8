// The evidence on one user: what it comes to, who complained together, the timeline, the witnesses'
// chains, and the records.

import { here, offsetHere, picked, userLink, userName } from "./address.js";
import { api } from "./api.js";
import { burstBanners, burstsOf } from "./bursts.js";
import { bar, card, h, note, show, signedBar } from "./dom.js";
import { findings } from "./findings.js";
import { opinion, rough } from "./format.js";
import { PAGE, recordList } from "./records.js";
import { mayWrite } from "./session.js";
import { timeline } from "./timeline.js";
import { personalScores } from "./viewpoint.js";

export const loadEvidence = (user) =>
  api("evidence", { user, ...picked("side", "since", "until", "order"), limit: PAGE, offset: offsetHere() });

const figure = (label, value, title) => h("div", { title }, h("dt", {}, label), h("dd", {}, value));

const inShort = (evidence) => [
  h("div", {}, h("h2", {}, "In short"), findings(evidence)),
  h("dl", { class: "figures" },
    figure(evidence.banned ? "Risk if unbanned" : "Risk", [rough(evidence.case_risk), bar(evidence.case_risk, "down")],
      "From 0 to 1: how far the recent, credible voices are complaints"),
    figure("Trust", [rough(evidence.trust), signedBar(evidence.trust)], "From −1 to 1, over all time"),
    figure("Voices against", rough(evidence.against), "One account is at most 1, and fades with age"),
    figure("Voices for", rough(evidence.support), "One account is at most 1, and fades with age")),
];

/** The figures of each step are left to its tooltip: what matters here is who leads to whom. */
const chainOf = (steps) => h("ol", { class: "chain" }, steps.map(({ user, trust, opinion: held }, at) =>
  h("li", {},
    held !== null && h("span", { class: "arrow up", title: `Vouches for, with an opinion of ${opinion(held)}` }, "→"),
    h("span", { class: "step", title: `Trust ${rough(trust)}` }, userLink(user, at === steps.length - 1 ? { tab: "given" } : {})))));

function witnessChains({ user, witnesses, open, bottleneck }) {
  return [
    h("div", { class: "witnesses" },
      h("ul", {}, witnesses.map(({ chain, voice }) => h("li", {}, chainOf(chain),
        h("span", { class: "accuses" }, `complains, with a voice of ${rough(voice)}`)))),
      h("div", { class: "accused" }, userName(user))),
    note(open ? "With no source of trust there are no chains, and fake accounts count as witnesses."
      : "Each chain starts at a source of trust, and each user on it vouches for the next. No two share anyone else.",
    bottleneck && [" All trust passes through ", userLink(bottleneck), "."]),
  ];
}

/** `leave` says that the case is decided, and gives where to go next. */
export function evidencePanel(leave) {
  const summary = h("section", { id: "summary", class: "card" });
  const [bursts, chart, chains, records] = Array.from({ length: 4 }, () => h("div"));
  bursts.id = "bursts";
  const witnesses = card("witnesses", "Independent witnesses", chains);
  return {
    node: h("div", {}, summary, bursts, card("timeline", "Timeline", chart), witnesses,
      card("records", "Votes and ratings", records)),

    async update(evidence) {
      const together = burstsOf(evidence);
      const chosen = picked("since", "until");
      show(summary, evidence, inShort);
      show(bursts, [together, evidence.case, mayWrite(), location.search],
        () => burstBanners(together, evidence.case?.kind === "burst" ? leave : undefined));
      show(chart, [evidence.timeline, together, chosen], () => timeline(evidence.timeline, together, chosen));
      witnesses.hidden = !evidence.witnesses.length;
      show(chains, evidence, witnessChains);
      const personal = here().viewer && await personalScores(evidence.records.map((each) => each.source));
      show(records, [evidence, [...personal || []], mayWrite(), location.search],
        () => recordList(evidence, personal));
    },
  };
}
