// The queue of cases, worst first: as a view of its own, and as a rail beside the open case.
// A case's address carries the queue's filters and its place `at`, so the next case can follow.

import { address, here, offsetHere, picked, userName } from "./address.js";
import { api } from "./api.js";
import { date } from "./clock.js";
import { csvLink, pageTitle, pager, selectFilter, tabs, textFilter } from "./controls.js";
import { bar, h, note, pill, show, table, toned } from "./dom.js";
import { count, plural, rough, witnessCount, witnessWords } from "./format.js";
import { keyHint } from "./keys.js";

export const KINDS = { complaints: "Complaints", burst: "Burst" };
const PAGE = 25;
const [RAIL_BEFORE, RAIL_LENGTH] = [5, 20];
/** A decided case stays in the queue until the worker has taken the verdict in. */
const SETTLE_MS = 10_000;
const decidedAt = new Map();

const filters = () => picked("kind", "min_witnesses", "min_risk", "text");
const caseAddress = (user, at) => address({ user, tab: "evidence", ...filters(), at });

const row = (each, at) => [
  [bar(each.risk, "down"), h("b", {}, rough(each.risk))],
  h("a", { href: caseAddress(each.user, offsetHere() + at), "data-row": "" }, userName(each.user)),
  [each.kind === "burst" && [pill("warn", KINDS.burst), " "], each.why],
  witnessCount(each.witnesses),
  toned(each.trust),
  date(each.opened),
];

function drawQueue({ cases, total, counts }) {
  if (!total) {
    return h("div", { class: "empty" }, counts.complaints + counts.burst
      ? h("h2", {}, "No case matches these filters")
      : [h("h2", {}, "Nothing to look at"),
        note("A case opens when independent witnesses complain of a user, or when many accounts complain at once.")]);
  }
  return [
    table([
      ["Risk", "number lead", "With only the support that a chain of trust reaches"],
      ["User", "who"], ["Why", "words"],
      ["Witnesses", "number", "Independent ones: no two are vouched for through the same user"],
      ["Trust", "number"], ["Opened (community time)", "number minor"],
    ], cases.map(row)),
    pager(total, PAGE),
  ];
}

export function queueView() {
  const [kinds, list, exporting] = [h("div"), h("div"), h("span", { class: "end" })];
  return {
    node: h("div", { id: "queue" },
      pageTitle("Queue", note("Worst first. ",
        h("span", { class: "keys-only" }, keyHint("j"), " and ", keyHint("k"), " move, and Enter opens.")), exporting),
      h("div", { class: "card" },
        h("div", { class: "controls filters" }, kinds,
          selectFilter("Witnesses", "min_witnesses",
            [["", "Any witnesses"], ...["1", "2", "3", "4", "5"].map((n) => [n, `${n} or more witnesses`])]),
          selectFilter("Risk", "min_risk",
            [["", "Any risk"], ...["0.5", "0.7", "0.9"].map((n) => [n, `Risk from ${n}`])]),
          textFilter("Filter by id", "text")),
        list),
      h("p", { class: "note" }, "Complaints fade, so old cases leave the queue. Beyond it are ",
        h("a", { href: address({ view: "ranking", order: "lowest" }) }, "the most distrusted users"), " and ",
        h("a", { href: address({ view: "rings" }) }, "groups that vouch for one another"), ". Decided cases are in ",
        h("a", { href: address({ view: "log" }) }, "the log"), ".")),

    async update() {
      const search = location.search;
      const queue = await api("cases", { ...filters(), limit: PAGE, offset: offsetHere() });
      if (search !== location.search) return;
      const { complaints, burst } = queue.counts;
      show(kinds, [queue.counts, search], () => tabs("Kind", "kind", here().kind ?? "", [
        ["", `All ${count(complaints + burst)}`],
        ["complaints", `Complaints ${count(complaints)}`], ["burst", `Bursts ${count(burst)}`],
      ]));
      show(exporting, search, () => csvLink("cases", filters()));
      show(list, [queue, search], () => drawQueue(queue));
    },
  };
}

/** The cases around this user's. `leave()` says that theirs is decided, and gives where to go next. */
export function caseRail(user) {
  const node = h("aside", { id: "rail", "aria-label": "Queue" });
  const queueAddress = () => address({ view: "queue", ...filters() });
  const id = (name) => JSON.stringify([here().community, name]);
  let cases = [], place = Math.max(0, parseInt(here().at) || 0);

  function neighbours() {
    const others = cases.filter((each) =>
      each.user !== user && !(Date.now() - decidedAt.get(id(each.user)) < SETTLE_MS));
    return { previous: others.findLast((each) => each.at < place), next: others.find((each) => each.at >= place) };
  }

  const step = (to, key, words) =>
    to && h("a", { href: caseAddress(to.user, to.at), "aria-keyshortcuts": key }, words, keyHint(key));

  const draw = ([, total, { previous, next }]) => [
    h("div", { class: "head" },
      h("a", { href: queueAddress() }, h("b", {}, plural(total, "case"))),
      step(previous, "k", "Back"), step(next, "j", "Next")),
    h("ol", {}, cases.map((each) => h("li", {},
      h("a", { href: caseAddress(each.user, each.at), "aria-current": each.user === user && "true", title: each.why },
        userName(each.user), h("span", { class: "end" }, rough(each.risk)),
        h("small", {}, each.kind === "burst" ? "A burst of complaints" : witnessWords(each.witnesses)),
        bar(each.risk, "down"))))),
  ];

  return {
    node,

    async update() {
      const offset = Math.max(0, place - RAIL_BEFORE);
      const queue = await api("cases", { ...filters(), limit: RAIL_LENGTH, offset });
      cases = queue.cases.map((each, at) => ({ ...each, at: offset + at }));
      place = cases.find((each) => each.user === user)?.at ?? Math.min(place, queue.total);
      show(node, [cases, queue.total, neighbours()], draw);
    },

    leave() {
      decidedAt.set(id(user), Date.now());
      const { next } = neighbours();
      return next ? caseAddress(next.user, place) : queueAddress();
    },
  };
}
