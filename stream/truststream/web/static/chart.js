// Trust and reputation over time. A score holds until it is next written, so lines are steps.

import { h, note, svg } from "./dom.js";
import { minute, moment, score, scoreName } from "./format.js";

const WIDTH = Math.min(680, Math.max(380, innerWidth));
const [HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [190, 38, 56, 10, 26];
const SERIES = ["trust", "reputation"];

export function historyChart(points) {
  if (!points.length) return note("No history is kept for this user.");
  // A community's clock reads 0 until its first vote, rating or interaction.
  const [first, last] = [points.find((point) => point.time)?.time ?? 0, points.at(-1).time];
  points = points.map((point) => ({ ...point, time: point.time || first }));
  const low = points.some((point) => point.trust < 0) ? -1 : 0;
  const y = (value) => TOP + ((1 - value) / (1 - low)) * (HEIGHT - TOP - BOTTOM);
  const end = WIDTH - RIGHT;
  const x = (at) => LEFT + (end - LEFT - 14) *
    (last > first ? (points[at].time - first) / (last - first) : at / (points.length - 1 || 1));

  const grid = (low ? [-1, -0.5, 0, 0.5, 1] : [0, 0.25, 0.5, 0.75, 1]).map((value) => [
    svg("path", { class: value ? "grid" : "grid zero", d: `M${LEFT} ${y(value)}H${end}` }),
    svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, `${value}`.replace("-", "−")),
  ]);
  // The two end labels move apart when the scores are close.
  const [a, b] = SERIES.map((field) => y(points.at(-1)[field]));
  const nudge = (Math.max(0, 13 - Math.abs(a - b)) / 2) * (a < b ? -1 : 1);
  const lines = SERIES.map((field, n) => svg("g", { class: `series ${field}` },
    svg("path", {
      d: `${points.map((point, at) => `${at ? `H${x(at)}V` : `M${x(at)} `}${y(point[field])}`).join("")}H${end}`,
    }),
    points.map((point, at) => svg("circle", { cx: x(at), cy: y(point[field]), r: 2 },
      svg("title", {}, `${moment(point.time)}: ${field} ${score(point[field])}`))),
    svg("text", { x: end + 6, y: (n ? b - nudge : a + nudge) + 4 }, score(points.at(-1)[field]))));

  return [
    h("p", { class: "legend" },
      SERIES.map((field) => h("span", { class: `key ${field}` }, scoreName(field))),
      h("span", { class: "flat end" }, "Community time")),
    svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "Scores over time" },
      grid, lines,
      first > 0 && svg("text", { x: LEFT, y: HEIGHT - 6 }, minute(first)),
      last > first && svg("text", { x: end, y: HEIGHT - 6, "text-anchor": "end" }, minute(last))),
  ];
}
