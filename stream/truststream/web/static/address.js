// The address bar holds the whole state of the page, so every view can be linked to.

import { h } from "./dom.js";
import { visible } from "./format.js";

export const here = () => Object.fromEntries(new URLSearchParams(location.search));

/** A list repeats its name, and an empty value is left out. */
export const query = (parameters) =>
  new URLSearchParams(Object.entries(parameters).flatMap(([name, values]) =>
    [values].flat().filter(Boolean).map((value) => [name, value])));

/** Another view, of the same community and from the same point of view. */
export const address = (parameters = {}) =>
  `?${query({ community: here().community, viewer: here().viewer, ...parameters })}`;

/** This view, with some parameters changed. */
export const changed = (changes) => address({ ...here(), ...changes });

/** Those of this address's parameters that have one of these names. */
export const picked = (...names) => Object.fromEntries(names.map((name) => [name, here()[name]]));

export const offsetHere = () => Math.max(0, parseInt(here().offset) || 0);

/** Open an address without loading the page again. main.js draws it. */
export function navigate(url) {
  history.pushState(null, "", url);
  dispatchEvent(new Event("navigated"));
}

/** Have the view fetched again now, even while updates are paused. */
export const redraw = () => dispatchEvent(new Event("outdated"));

export const userName = (user) => h("bdi", { class: "user" }, visible(user));

export const userLink = (user, parameters = {}) =>
  h("a", { class: "user", href: address({ user, ...parameters }), title: visible(user), dir: "auto" },
    visible(user));

/** Links to the first `most` users, and a count of the rest. */
export const userLinks = (users, most = 12, parameters = {}) => [
  users.slice(0, most).map((user, at) => [at > 0 && ", ", userLink(user, parameters)]),
  users.length > most && ` and ${users.length - most} more`,
];
