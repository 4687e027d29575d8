// The parts of a picture of users and their opinions: dots, names and arrows.

import { address } from "./address.js";
import { svg, tone } from "./dom.js";
import { opinion, score, visible } from "./format.js";

function shortened(user, length = 14) {
  const letters = [...visible(user)];
  if (letters.length <= length) return letters.join("");
  return `${letters.slice(0, length - 6).join("")}…${letters.slice(-5).join("")}`;
}

/** A picture that may hold arrows. */
export const picture = (label, width, height, ...children) =>
  svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": label }, children);

/** From one place, `{ x, y, r }`, to another. */
export function arrow(from, to, link, central = true) {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  const [dx, dy] = [(to.x - from.x) / length, (to.y - from.y) / length];
  // Each arrow bows to one side, so the two of a mutual pair stay apart.
  const at = (along, aside) => `${from.x + dx * along - dy * aside} ${from.y + dy * along + dx * aside}`;
  const kind = tone(link.opinion);
  const tip = length - to.r - 2;
  return svg("g", { class: `link ${kind}${central ? "" : " faint"}` },
    svg("title", {}, `${visible(link.source)} → ${visible(link.target)}: ${opinion(link.opinion)}`),
    svg("path", {
      d: `M${at(from.r + 2, 3)}Q${at(length / 2, 11)} ${at(tip - 6, 3.5)}`,
      "stroke-width": central ? Math.min(3, 0.8 + Math.log1p(Math.abs(link.opinion))) : 0.8,
    }),
    svg("path", { class: "head", d: `M${at(tip, 2.5)}L${at(tip - 8, 7.5)}L${at(tip - 8, -0.5)}z` }));
}

/** A link to the user, filled by their trust. `out` points to where the name goes, if anywhere. */
export function dot({ user, trust, source }, { x, y, r, out }) {
  const anchor = out && (Math.abs(out.x) < 0.1 ? "middle" : out.x > 0 ? "start" : "end");
  const words = `${visible(user)}: trust ${score(trust)}`;
  return svg("a", { href: address({ user }), class: `node ${tone(trust)}`, "aria-label": words },
    svg("title", {}, words),
    svg("circle", { class: source ? "ground source" : "ground", cx: x, cy: y, r: source ? r + 3 : r }),
    svg("circle", { cx: x, cy: y, r, "fill-opacity": 0.15 + 0.85 * Math.abs(trust) }),
    out && svg("text", { x: x + out.x * 17, y: y + out.y * 21 + 4, "text-anchor": anchor },
      shortened(user)));
}

/** Places for `users` on a circle, from `turn` of the way round from the top. */
export const onCircle = (users, x, y, radius, turn = 0) =>
  new Map(users.map((user, at) => {
    const angle = 2 * Math.PI * (turn + at / users.length);
    const out = { x: Math.sin(angle), y: -Math.cos(angle) };
    return [user, { x: x + radius * out.x, y: y + radius * out.y, r: 9, out }];
  }));
