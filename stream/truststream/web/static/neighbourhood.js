// The user in the middle, their neighbours on a circle, and an arrow for each opinion.

import { h, note } from "./dom.js";
import { count, plural } from "./format.js";
import { arrow, dot, onCircle, picture } from "./graph.js";

const [WIDTH, HEIGHT, RADIUS] = [480, 340, 132];

export function neighbourhood({ users, links, opinions_received, opinions_given }) {
  const [me, ...others] = users;
  if (!others.length) return note("They have no opinions of others, and others have none of them.");
  others.sort((a, b) => b.trust - a.trust);
  const places = onCircle(others.map(({ user }) => user), WIDTH / 2, HEIGHT / 2, RADIUS);
  places.set(me.user, { x: WIDTH / 2, y: HEIGHT / 2, r: 17 });

  return [
    picture("Neighbourhood", WIDTH, HEIGHT,
      links.map((link) => arrow(places.get(link.source), places.get(link.target), link,
        [link.source, link.target].includes(me.user))),
      users.map((each) => dot(each, places.get(each.user)))),
    h("p", { class: "legend" },
      h("span", { class: "key up" }, "Trust"), h("span", { class: "key down" }, "Distrust"),
      h("span", { class: "key ring" }, "Source")),
    note(`The weightiest of ${plural(opinions_received, "opinion")} received and `,
      `${count(opinions_given)} given.`),
  ];
}
