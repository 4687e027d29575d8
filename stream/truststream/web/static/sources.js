// The sources of trust and distrust: those that stand, a form to add one, and suggestions.

import { offsetHere, userLink } from "./address.js";
import { api } from "./api.js";
import { csvLink, pageTitle, pager } from "./controls.js";
import { setSource } from "./decisions.js";
import { card, h, note, pill, show, table, toned } from "./dom.js";
import { count, opinion } from "./format.js";
import { askWithProgress } from "./progress.js";
import { mayWrite, writeButton } from "./session.js";
import { toast } from "./toast.js";

const PAGE = 50;

const action = (words, user, onclick) =>
  writeButton(null, { class: "plain", "data-key": `${words} ${user}`, onclick }, words);

const drawSources = ([{ sources, total }]) => (total ? [
  table([["User", "name"], ["Source of"], ["Weight", "number"], ["Trust", "number"],
    ["Opinions", "number", "How many users they have voted on or rated"], ["Change", "number bare"]],
  sources.map((each) => [
    [each.banned && [pill("down", "Banned"), " "], userLink(each.user)],
    each.weight > 0 ? pill("up", "Trust") : pill("down", "Distrust"),
    opinion(each.weight), toned(each.trust), count(each.opinions),
    action("Remove…", each.user, () => setSource(each.user, 0, each.weight)),
  ])),
  pager(total, PAGE),
] : note("There are none."));

const drawSuggestions = (candidates) => (candidates.length
  ? table([["User", "name"], ["Trust", "number"], ["Praised by", "number"], ["Blamed by", "number"], ["Change", "number bare"]],
    candidates.map((each) => [
      userLink(each.user), toned(each.trust), count(each.praised_by), count(each.blamed_by),
      action("Add…", each.user, () => add(each.user, each.weight)),
    ]))
  : note("The links suggest nobody."));

/** The user's present weight is looked up first, so that an undo puts it back. */
async function add(user, weight) {
  try {
    setSource(user, weight, (await api("evidence", { user, limit: 1 })).seed);
  } catch (error) {
    if (error.status === 404) setSource(user, weight, 0);
    else toast(`Could not look the user up: ${error.message}.`);
  }
}

function addForm() {
  const user = h("input", { required: true, maxlength: 256, autocomplete: "off", spellcheck: "false" });
  const weight = h("input", { type: "number", required: true, value: 1, min: 0.001, step: "any" });
  const sign = h("select", { onchange: () => (weight.value = Math.abs(sign.value)) },
    h("option", { value: 1 }, "Trust"), h("option", { value: -0.5 }, "Distrust"));
  function onsubmit(event) {
    event.preventDefault();
    add(user.value, Math.sign(sign.value) * weight.value);
  }
  return h("form", { class: "add", onsubmit },
    [["User's id", user], ["Source of", sign], ["Weight", weight]].map((field) => h("label", { class: "field" }, field)),
    writeButton(null, { type: "submit", class: "primary" }, "Preview…"));
}

export function sourcesView() {
  const [list, form, state, forTrust, forDistrust] = Array.from({ length: 5 }, () => h("div"));
  let suggestedFor;
  return {
    node: h("div", {},
      pageTitle("Sources", note("All trust starts with these users. Several are safer than one."), csvLink("sources")),
      card("sources", "Sources of trust and distrust", list, form),
      state,
      h("div", { class: "columns even" },
        card("suggested-trust", "Suggested for trust",
          note("Many vouch for them. The links cannot know them: add only those whom you do."), forTrust),
        card("suggested-distrust", "Suggested for distrust",
          note("Well-connected users complain of them. A ban is the milder tool."), forDistrust))),

    // Suggestions read the whole graph, so they are renewed only when the sources change.
    async update() {
      const answer = await api("sources", { limit: PAGE, offset: offsetHere() });
      show(list, [answer, mayWrite()], drawSources);
      show(form, mayWrite(), addForm);
      const key = JSON.stringify([answer.sources.map(({ user, weight }) => [user, weight]), mayWrite()]);
      if (key === suggestedFor) return;
      const suggestions = await askWithProgress(state, "looking for candidates", "suggestions");
      if (!suggestions) return;
      suggestedFor = key;
      show(forTrust, [suggestions, key], () => drawSuggestions(suggestions.trust));
      show(forDistrust, [suggestions, key], () => drawSuggestions(suggestions.distrust));
    },
  };
}
