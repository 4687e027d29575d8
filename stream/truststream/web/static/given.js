// What a user has said of others. It shows whether an accuser complains of everybody.

import { here, offsetHere, picked, userLink } from "./address.js";
import { api } from "./api.js";
import { date } from "./clock.js";
import { csvLink, pager } from "./controls.js";
import { card, h, note, show, table, toned } from "./dom.js";
import { count, plural } from "./format.js";
import { givenValue, PAGE, retractButton, sideTabs, stateMark } from "./records.js";
import { mayWrite } from "./session.js";

function draw([{ user, clock, scale, complaints, praise, records, total }]) {
  const row = (each) => ({
    class: each.state !== "counts" && "void",
    cells: [
      date(each.date), userLink(each.target, { tab: "evidence" }), givenValue(each, scale),
      toned(each.trust),
      h("span", { class: "marks" }, stateMark(each),
        retractButton({ user: each.target, clock }, { ...each, source: user })),
    ],
  });
  return [
    h("div", { class: "controls filters" }, sideTabs(),
      h("span", { class: "flat" }, `${plural(complaints, "complaint")}, and ${count(praise)} in praise`),
      csvLink("given", { user, ...picked("side") })),
    records.length
      ? table([["Community time", "moment"], ["To", "who"], ["Gave", "number"],
        ["Has trust", "number"], ["Marks", "words"]], records.map(row))
      : note("None."),
    pager(total, PAGE),
  ];
}

export function givenPanel(user) {
  const list = h("div");
  return {
    node: card("given", "Votes and ratings that they gave", list),

    async update() {
      const search = location.search;
      const given = await api("given", { user, side: here().side, limit: PAGE, offset: offsetHere() });
      if (search === location.search) show(list, [given, search, mayWrite()], draw);
    },
  };
}
