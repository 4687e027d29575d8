// Chooses the view that the address asks for, and keeps it fresh.
//
// A view is `{ node, update(status) }`. `update` is called whenever the community's status changes.

import { address, here, navigate, redraw } from "./address.js";
import { api, globalApi } from "./api.js";
import { setClock } from "./clock.js";
import { pageTitle } from "./controls.js";
import { h, note, show } from "./dom.js";
import { count, visible } from "./format.js";
import { installKeys } from "./keys.js";
import { logView } from "./log.js";
import { queueView } from "./queue.js";
import { rankingView } from "./ranking.js";
import { ringsView } from "./rings.js";
import { installSearch } from "./search.js";
import { loadSession } from "./session.js";
import { sourcesView } from "./sources.js";
import { userView } from "./user.js";
import { showViewpoint } from "./viewpoint.js";
import { showWarnings } from "./warnings.js";

const REFRESH_MS = 1000;
const SLOWEST_MS = 5000;
const LIST_MS = 15_000;
const VIEWS = new Map([
  ["queue", ["Queue", queueView]],
  ["rings", ["Rings", ringsView]],
  ["ranking", ["Ranking", rankingView]],
  ["sources", ["Sources", sourcesView]],
  ["log", ["Log", logView]],
]);
const byId = (id) => document.getElementById(id);

let view, timer, paused = false, communities = [], listedAt = 0, cases;

/** An address with the ranking's parameters means the ranking, even if it names no view. */
function viewName({ view, user, by, order, offset, before }) {
  if (user) return null;
  if (VIEWS.has(view)) return view;
  return by || order || offset || before ? "ranking" : "queue";
}

/** A user's view follows the address by itself, so filtering their records keeps the place. */
const subject = () => JSON.stringify([here().community, here().viewer, here().user]);
const onSameUser = () => here().user && view.subject === subject();

function openView() {
  const { user, community } = here();
  const name = viewName(here());
  if (name && !here().view && community) history.replaceState(null, "", address({ ...here(), view: name }));
  const [label, make] = VIEWS.get(name) ?? [visible(user), () => userView(user)];
  view = { ...make(), subject: subject() };
  document.title = [label, community, "truststream"].filter(Boolean).join(" · ");
  byId("home").href = address();
  for (const dialog of document.querySelectorAll("dialog[open]")) dialog.close();
  showNavigation();
  showViewpoint();
  byId("view").replaceChildren(view.node);
  refresh(view);
}

function showNavigation() {
  show(byId("views"), [location.search, cases], () => [...VIEWS].map(([name, [label]], at) =>
    h("a", {
      href: address({ view: name }), "aria-keyshortcuts": at + 1,
      "aria-current": name === viewName(here()) && "page",
    }, label, name === "queue" && cases > 0 && h("span", { class: "count" }, count(cases)))));
}

/** Runs again and again, until another view takes over. */
async function refresh(mine) {
  clearTimeout(timer);
  const started = Date.now();
  let trouble = null;
  if (!mine.drawn || !(paused || document.hidden)) {
    try {
      await update(mine);
    } catch (error) {
      if (error.status === 401) return location.reload();
      trouble = error.message;
    }
    if (mine !== view) return;
    byId("trouble").hidden = !trouble;
    byId("trouble").textContent = trouble && `Not up to date: ${trouble}. Trying again.`;
    showLiveness();
  }
  // Slow answers mean a busy worker, so ask less often.
  const wait = Math.min(SLOWEST_MS, Math.max(REFRESH_MS, 2 * (Date.now() - started)));
  timer = setTimeout(refresh, wait, mine);
}

async function update(mine) {
  const { community } = here();
  if (!communities.includes(community) || Date.now() - listedAt > LIST_MS) {
    [{ communities }] = await Promise.all([globalApi("communities"), loadSession()]);
    listedAt = Date.now();
    if (mine !== view) return;
  }
  if (!community && communities.length) {
    const first = communities.includes("default") ? "default" : communities[0];
    history.replaceState(null, "", address({ ...here(), community: first }));
    return openView();
  }
  const names = [...new Set([...communities, community ?? "default"])];
  show(byId("community"), [names, community], () =>
    names.map((name) => h("option", { selected: name === community }, name)));

  const known = communities.includes(community);
  const status = known ? await api("status") : null;
  if (mine !== view) return;
  byId("clock").textContent = setClock(status?.clock);
  cases = status?.cases;
  showNavigation();
  showWarnings(status);
  const node = known ? mine.node : nothingYet;
  if (!node.isConnected) byId("view").replaceChildren(node);
  // The minute is part of the key so that "5 minutes ago" moves on in a quiet community.
  const key = JSON.stringify([status, Math.floor(Date.now() / 60_000)]);
  if (known && mine.drawn !== key) await mine.update(status);
  mine.drawn = key;
}

const nothingYet = h("div", { id: "nothing" }, pageTitle("No scores here yet"),
  note("They appear a moment after this community's first event. Try ",
    h("code", {}, "truststream send FILE"), "."));

function showLiveness() {
  const state = paused ? "Paused" : byId("trouble").hidden ? "Live" : "Stale";
  Object.assign(byId("live"), { textContent: state, className: state.toLowerCase() });
}

document.addEventListener("click", (event) => {
  const href = event.target.closest("a")?.getAttribute("href");
  if (!href?.startsWith("?") || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  navigate(href);
});
addEventListener("popstate", () => (onSameUser() ? redraw() : openView()));
addEventListener("navigated", () => {
  if (onSameUser()) return redraw();
  scrollTo(0, 0);
  openView();
  document.querySelector("main").focus({ preventScroll: true });
});
addEventListener("outdated", () => {
  view = { ...view, drawn: null };
  showViewpoint();
  refresh(view);
});
byId("community").addEventListener("change", (event) =>
  navigate(address({ community: event.target.value, viewer: "" })));
byId("live").addEventListener("click", () => {
  paused = !paused;
  showLiveness();
});
byId("show-keys").addEventListener("click", () => byId("keys").showModal());
installKeys(byId("keys-on"));
installSearch(byId("search"));
openView();
