// The rings: groups that vouch for one another, each drawn behind its gate.

import { offsetHere, redraw, userLink, userLinks } from "./address.js";
import { scoresOf } from "./api.js";
import { csvLink, pageTitle, pager } from "./controls.js";
import { banGroup } from "./decisions.js";
import { h, note, pill, show, svg } from "./dom.js";
import { count, plural } from "./format.js";
import { arrow, dot, onCircle, picture } from "./graph.js";
import { askWithProgress } from "./progress.js";
import { writeButton } from "./session.js";

const PAGE = 12;
const DRAWN = 20;
const [WIDTH, HEIGHT, RADIUS] = [460, 250, 88];

const entries = ({ gate, links }) => links.filter((link) => link.source === gate).map((link) => link.target);

/** Members whom the gate vouches for come first, so that the way in is always in the picture. */
const drawnMembers = (ring) => [...new Set([...entries(ring), ...ring.members])].slice(0, DRAWN);

function drawing(ring, scores) {
  const { gate, links } = ring;
  const members = drawnMembers(ring);
  // The circle is turned so that the ways in face the gate.
  const turn = 0.8 - (Math.min(entries(ring).length, DRAWN) - 1) / 2 / members.length;
  const places = gate === null ? onCircle(members, WIDTH / 2, HEIGHT / 2, RADIUS)
    : onCircle(members, WIDTH / 2 + 40, HEIGHT / 2, RADIUS, turn);
  if (gate !== null) places.set(gate, { x: 56, y: 160, r: 13, out: { x: 0, y: 1.2 } });
  return picture(`A ring of ${ring.size}`, WIDTH, HEIGHT,
    links.filter((link) => places.has(link.source) && places.has(link.target))
      .map((link) => arrow(places.get(link.source), places.get(link.target), link,
        link.source === gate || places.size < 9)),
    gate !== null && svg("text", { x: 56, y: 204, "text-anchor": "middle" }, "Gate"),
    [...places].map(([user, place]) => dot({ user, trust: scores.get(user)?.trust ?? 0 }, place)));
}

function ringCard(ring, scores) {
  const { gate, members, size, accused } = ring;
  const banned = members.filter((user) => scores.get(user)?.banned).length;
  const choices = members.map((user) => ({ user, checked: true }));
  if (gate !== null) choices.unshift({ user: gate, checked: false, remark: "is the gate, and may be honest" });
  return h("section", { class: "card ring" },
    h("div", { class: "head" },
      h("h2", {}, `${plural(size, "user")} `, gate === null ? "with no gate" : ["behind ", userLink(gate)]),
      banned > 0 && pill("down", `${count(banned)} banned`),
      banned < members.length && writeButton(null, {
        class: "end", "data-key": `ban ${members[0]}`,
        onclick: () => banGroup("ring", choices, `One of a ring of ${count(size)}`),
      }, "Ban the ring…")),
    drawing(ring, scores),
    h("p", {}, userLinks(members, 30, { tab: "evidence" })),
    note(gate === null && "No trust reaches them. ", `Complaints stand against ${accused ? count(accused) : "none"}.`,
      size > DRAWN && ` ${DRAWN} are drawn.`,
      size > members.length && ` A ban takes the first ${count(members.length)}.`));
}

export function ringsView() {
  const [state, list] = [h("div"), h("div")];
  const again = h("button", { hidden: true, onclick: () => { found = null; redraw(); } }, "Search again");
  let found = null;

  const draw = (scores) => [
    !found.total && h("div", { class: "card" }, note(found.open
      ? "Rings are found only once the community has a source of trust." : "There are no rings.")),
    h("div", { class: "rings" }, found.rings.map((ring) => ringCard(ring, scores))),
    pager(found.total, PAGE),
  ];

  return {
    node: h("div", { id: "rings" },
      pageTitle("Rings",
        note("Users who vouch for one another, and whom all trust reaches through one gate. Friends can be a ring too."),
        again, csvLink("rings")),
      state, list),

    // The search reads the whole graph, so it is repeated only on request.
    async update(status) {
      found ??= await askWithProgress(state, "searching for rings", "rings",
        { limit: PAGE, offset: offsetHere() });
      if (!found) return;
      again.hidden = found.events >= status.events;
      const users = found.rings.flatMap((ring) => [ring.gate ?? [], ring.members.slice(0, 100), drawnMembers(ring)].flat());
      const scores = await scoresOf(users);
      show(list, [found, [...scores]], () => draw(scores));
    },
  };
}
