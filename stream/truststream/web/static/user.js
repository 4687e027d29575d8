// One user: how they stand, the decisions on them, and the evidence, what they gave or their scores.
// An address that names no tab opens the evidence if there is a case, a verdict or a burst.

import { address, changed, here, userName } from "./address.js";
import { api } from "./api.js";
import { addNote, passVerdict, undoVerdict } from "./decisions.js";
import { card, h, note, pill, show } from "./dom.js";
import { evidencePanel, loadEvidence } from "./evidence.js";
import { mayBeVictim } from "./findings.js";
import { ago, count, score, scoreName, visible } from "./format.js";
import { givenPanel } from "./given.js";
import { keyHint } from "./keys.js";
import { caseRail, KINDS } from "./queue.js";
import { scoresPanel } from "./scores.js";
import { mayWrite, writeButton } from "./session.js";
import { personalScores } from "./viewpoint.js";

const PAST = 2;

function standing({ trust, confidence, banned }) {
  if (banned) return pill("solid", "Banned");
  if (confidence < 0.1) return pill("flat", "Unknown", "Nobody credible has said much");
  if (Math.abs(trust) < 0.25 * confidence) return pill("flat", "Contested");
  return trust > 0 ? pill("up", "Trusted") : pill("down", "Distrusted");
}

const badges = ([scores, found, seed, personal]) => [
  found && pill("warn", `Case: ${KINDS[found.kind].toLowerCase()}`),
  standing(scores),
  seed ? pill("info", `Source of ${seed > 0 ? "trust" : "distrust"}`) : null,
  personal && pill("info", `Their trust ${score(personal.trust)}`),
];

const verdictLine = (ruling) =>
  h("div", { class: ruling.stands ? "banner info" : "banner past" },
    h("span", {}, h("strong", {}, scoreName(ruling.verdict)),
      ruling.by && [" by ", h("bdi", {}, visible(ruling.by))], `, ${ago(ruling.time)}`,
      ruling.reason && [": ", h("bdi", { class: "reason" }, ruling.reason)]),
    ruling.stands && writeButton(null, { "data-key": ruling.verdict, onclick: () => undoVerdict(ruling) },
      ruling.verdict === "banned" ? "Unban…" : "Reopen…"));

/** The verdicts that stand, and the newest of the rest, so that a moderator sees what others did. */
function drawVerdicts([user, standing, { verdicts, total }]) {
  const past = verdicts.filter((each) => !each.stands).slice(0, PAST);
  return [
    [...standing, ...past].map(verdictLine),
    total > standing.length + past.length &&
      h("p", { class: "note" }, h("a", { href: address({ view: "log", on: user }) }, `All ${count(total)} in the log`)),
  ];
}

export function userView(user) {
  const rail = caseRail(user);
  const panels = { evidence: evidencePanel(rail.leave), given: givenPanel(user), scores: scoresPanel(user) };
  const [marks, actions, tabs] = ["marks", "actions", "subtabs"].map((kind) => h("div", { class: kind }));
  const [verdicts, body] = [h("div", { id: "verdicts" }), h("div")];
  const missing = card("missing", "No such user",
    note("No event in this community has named this user, or they were erased."));
  let firstTab, latest;

  function drawActions([banned, complaints, hasCase, victim]) {
    const button = (key, word, label, kind, title) => writeButton(key,
      { class: kind, title, onclick: () => passVerdict(word, latest, latest.case && rail.leave) }, label);
    return [
      !banned && button("b", "banned", "Ban", !victim && "danger", "Guilty: silence this user"),
      !banned && complaints && button("c", "cleared", "Clear", null, "Innocent: the complaints so far stop counting"),
      hasCase && button("d", "dismissed", "Dismiss", null, "Nothing to do: close the case, and change no score"),
      writeButton("n", { title: "Leave a note for other moderators", onclick: () => addNote(user) }, "Note"),
    ];
  }

  const drawTabs = ([tab]) => h("nav", { "aria-label": "About this user" },
    [["evidence", "e"], ["given", "i"], ["scores", "s"]].map(([name, key]) =>
      h("a", { href: changed({ tab: name, side: "", since: "", until: "", order: "", offset: 0 }), "aria-keyshortcuts": key, "aria-current": name === tab && "true" },
        scoreName(name), keyHint(key))),
    h("a", { class: "end", href: address({ view: "ranking", viewer: user }), "aria-keyshortcuts": "v" },
      "See as this user", keyHint("v")));

  return {
    node: h("div", { class: "desk" },
      h("div", {}, h("div", { class: "title sticky" }, h("h1", {}, userName(user)), marks, actions),
        verdicts, tabs, body),
      rail.node),

    async update() {
      const [{ scores: [scores] }, { evidence, error }] = await Promise.all([
        api("scores", { user }),
        loadEvidence(user).then((evidence) => ({ evidence }), (error) => ({ error })),
      ]);
      marks.hidden = actions.hidden = tabs.hidden = verdicts.hidden = !scores;
      if (!scores) return body.replaceChildren(missing);

      if (evidence) {
        latest = evidence;
        firstTab ??= evidence.case || evidence.verdicts.length || evidence.waves.length ? "evidence" : "scores";
        const [log] = await Promise.all([api("verdicts", { user, limit: PAST + 3 }), rail.update()]);
        show(actions, [evidence.banned, evidence.complaints.records > 0, Boolean(evidence.case), mayBeVictim(evidence),
          mayWrite()], drawActions);
        show(verdicts, [user, evidence.verdicts, log, log.verdicts.map((each) => ago(each.time)), mayWrite()], drawVerdicts);
      }
      const tab = Object.hasOwn(panels, here().tab) ? here().tab : firstTab ?? "scores";
      show(tabs, [tab, location.search], drawTabs);
      const personal = (await personalScores([user])).get(user);
      show(marks, [scores, latest?.case, latest?.seed, personal], badges);
      if (tab === "evidence" && error) throw error;
      if (!panels[tab].node.isConnected) body.replaceChildren(panels[tab].node);
      await panels[tab].update(tab === "scores" ? scores : evidence);
      if (error) throw error;
    },
  };
}
