// Trust from one user's point of view. The address holds the `viewer`, so it lasts from view to view.

import { changed, here, userLink } from "./address.js";
import { batches, byUser } from "./api.js";
import { h, show } from "./dom.js";
import { askWithProgress } from "./progress.js";

const banner = document.getElementById("viewpoint");
const state = h("div");

export function showViewpoint() {
  const { viewer } = here();
  banner.hidden = !viewer;
  show(banner, location.search, () => viewer && [
    h("span", {}, h("strong", {}, "Seen by ", userLink(viewer), ". "),
      "“Their trust” takes this user as the only source. Risk and cases stay the community's."),
    h("a", { href: changed({ viewer: "", by: "", offset: 0 }) }, "Back to the community's view"),
    state,
  ]);
}

const ask = async (parameters) =>
  (await askWithProgress(state, "personal", { viewer: here().viewer, ...parameters }))?.scores ?? [];

export const personalTop = (limit) => ask({ limit });

/** The viewer's trust in these users, by user. Empty if there is no viewer. */
export async function personalScores(users) {
  const scores = [];
  for (const user of here().viewer ? batches(users) : []) scores.push(...await ask({ user }));
  return byUser(scores);
}
