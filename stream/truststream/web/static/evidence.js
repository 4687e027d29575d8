// The evidence on one user: the figures, who complained together, the timeline, the witnesses'
// chains, and the records.

import { here, offsetHere, picked, userLink, userName } from "./address.js";
import { api } from "./api.js";
import { burstBanners, burstsOf } from "./bursts.js";
import { card, h, note, show, tile } from "./dom.js";
import { chainSteps } from "./explanation.js";
import { count, plural, rough, witnessCount } from "./format.js";
import { PAGE, recordList } from "./records.js";
import { mayWrite } from "./session.js";
import { timeline } from "./timeline.js";
import { personalScores } from "./viewpoint.js";

export const loadEvidence = (user) =>
  api("evidence", { user, ...picked("side", "since", "until", "order"), limit: PAGE, offset: offsetHere() });

const heard = ({ users, heard }, what) =>
  (users ? `From ${plural(users, "user")}, ${count(heard)} with a say` : `Nobody ${what}`);

const figures = (evidence) => [
  tile("Risk", rough(evidence.case_risk), Math.abs(evidence.case_risk - evidence.risk) < 0.02
    ? `Trust is ${rough(evidence.trust)}`
    : evidence.banned ? "If they were not banned" : `${rough(evidence.risk)} with support that hangs on them`),
  tile("Independent witnesses", witnessCount(evidence.witnesses.length),
    evidence.open ? "With no source of trust, all count" : "By separate chains of trust"),
  tile("Voices against", rough(evidence.against), heard(evidence.complaints, "complained")),
  tile("Voices for", rough(evidence.support), heard(evidence.praise, "gave praise")),
];

function witnessChains({ user, witnesses, open, bottleneck, complaints }) {
  if (!witnesses.length) {
    return note(complaints.users
      ? "None. Their complaints have faded, or no chain of trust reaches those who complained."
      : "No complaint counts.");
  }
  return [
    h("div", { class: "witnesses" },
      h("ul", {}, witnesses.map(({ chain, voice }) => h("li", {}, chainSteps(chain),
        h("span", { class: "accuses" }, `voice ${rough(voice)}`)))),
      h("div", { class: "accused" }, userName(user))),
    note(open ? "With no source of trust there are no chains, and fake accounts count as witnesses."
      : "Each chain starts at a source of trust. They share no other user, so no one account is behind two witnesses.",
    bottleneck && [" All trust passes through ", userLink(bottleneck), "."]),
  ];
}

/** `leave` says that the case is decided, and gives where to go next. */
export function evidencePanel(leave) {
  const tiles = h("div", { class: "tiles" });
  const [bursts, chart, chains, records] = Array.from({ length: 4 }, () => h("div"));
  bursts.id = "bursts";
  return {
    node: h("div", {}, tiles, bursts,
      card("timeline", "Timeline", chart),
      card("witnesses", "Independent witnesses", chains),
      card("records", "Votes and ratings", records)),

    async update(evidence) {
      const together = burstsOf(evidence);
      const chosen = picked("since", "until");
      show(tiles, evidence, figures);
      show(bursts, [together, evidence.case, mayWrite(), location.search],
        () => burstBanners(together, evidence.case?.kind === "burst" ? leave : undefined));
      show(chart, [evidence.timeline, together, chosen], () => timeline(evidence.timeline, together, chosen));
      show(chains, evidence, witnessChains);
      const personal = here().viewer && await personalScores(evidence.records.map((each) => each.source));
      show(records, [evidence, [...personal || []], mayWrite(), location.search],
        () => recordList(evidence, personal));
    },
  };
}
