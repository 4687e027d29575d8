// The log of verdicts: who decided what, when and why.

import { offsetHere, picked, userLink } from "./address.js";
import { api } from "./api.js";
import { csvLink, pageTitle, pager, selectFilter, textFilter } from "./controls.js";
import { undoVerdict } from "./decisions.js";
import { h, note, pill, show, table } from "./dom.js";
import { minute, moment, scoreName, visible } from "./format.js";
import { mayWrite, writeButton } from "./session.js";

const PAGE = 50;
const TONES = { banned: "down", cleared: "up", dismissed: "flat", unbanned: "info", reopened: "info", noted: "flat" };

const row = (ruling) => [
  h("time", { title: moment(ruling.time) }, minute(ruling.time)),
  userLink(ruling.user, { tab: "evidence" }),
  pill(TONES[ruling.verdict], scoreName(ruling.verdict)),
  h("bdi", {}, visible(ruling.by)),
  h("bdi", { class: "reason" }, ruling.reason),
  ruling.stands
    ? writeButton(null, { class: "plain", "data-key": `${ruling.verdict} ${ruling.user}`, onclick: () => undoVerdict(ruling) }, "Undo…")
    : ["banned", "cleared", "dismissed"].includes(ruling.verdict) && h("span", { class: "flat" }, "Ended"),
];

const drawLog = ([{ verdicts, total }]) => (total
  ? [table([["When", "moment"], ["User", "who"], ["Verdict", "bare"], ["By", "by"], ["Reason", "words"], ["State", "number bare"]],
    verdicts.map(row)), pager(total, PAGE)]
  : h("div", { class: "empty" }, h("h2", {}, "No verdicts")));

export function logView() {
  const [list, exporting] = [h("div"), h("span", { class: "end" })];
  return {
    node: h("div", { id: "log" },
      pageTitle("Log", note("Newest first, by the wall clock. Erasing a user takes them out."), exporting),
      h("div", { class: "card" },
        h("div", { class: "controls filters" },
          selectFilter("Verdict", "verdict",
            [["", "Any verdict"], ...Object.keys(TONES).map((word) => [word, scoreName(word)])]),
          textFilter("Moderator's name", "by"), textFilter("User's whole id", "on")),
        list)),

    async update() {
      const [{ on, ...rest }, search] = [picked("verdict", "by", "on"), location.search];
      const filters = { ...rest, user: on };
      const log = await api("verdicts", { ...filters, limit: PAGE, offset: offsetHere() });
      if (search !== location.search) return;
      show(exporting, search, () => csvLink("verdicts", filters));
      show(list, [log, search, mayWrite()], drawLog);
    },
  };
}
