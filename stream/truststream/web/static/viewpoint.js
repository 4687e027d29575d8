// Trust from one user's point of view. The address holds the `viewer`, so it lasts from view to view.

import { changed, here, navigate, userLink } from "./address.js";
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

/** A form that switches to the point of view of whoever is typed into it. */
export function viewpointForm() {
  const user = h("input", {
    "aria-label": "Whose point of view", placeholder: "A user's id", required: true, maxlength: 256, autocomplete: "off",
  });
  function onsubmit(event) {
    event.preventDefault();
    navigate(changed({ viewer: user.value, by: "", offset: 0 }));
  }
  return h("form", { class: "controls", onsubmit }, user, h("button", {}, "See as them"));
}

const ask = async (parameters) => {
  try {
    const answer = await askWithProgress(state, "following their trust", "personal", { viewer: here().viewer, ...parameters });
    return answer?.scores ?? [];
  } catch (error) {
    if (error.status !== 404) throw error;
    show(state, "unknown", () => h("strong", { class: "down" }, "Nobody has seen this user."));
    return [];
  }
};

export const personalTop = (limit) => ask({ limit });

/** The viewer's trust in these users, by user. Empty if there is no viewer. */
export async function personalScores(users) {
  const scores = [];
  for (const user of here().viewer ? batches(users) : []) scores.push(...await ask({ user }));
  return byUser(scores);
}
