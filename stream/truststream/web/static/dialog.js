// The one way in which the page writes: ask for a reason, preview, send, and offer to undo.
// decisions.js says what each decision sends.

import { here, navigate, redraw, userName } from "./address.js";
import { send } from "./api.js";
import { h, note } from "./dom.js";
import { plural } from "./format.js";
import { previewOf, ROWS } from "./preview.js";
import { askWithProgress, progress } from "./progress.js";
import { toast } from "./toast.js";

const REASON_LENGTH = 500;
const TICKING_MS = 400;

const checkbox = (attributes, ...label) =>
  h("label", { class: "check" }, h("input", { type: "checkbox", ...attributes }), h("span", {}, label));

/**
 * A decision has a `title`, its `meaning`, a `verb` for the button, and may be `dangerous`,
 * or `harmless`, which needs no preview. It may have a `warning`.
 * `choices` are `{ user, checked, remark }`, to pick from. `reason` is the one to suggest, if it
 * takes any. `events(picked, reason)` and `undo(picked)` give what to send, and `done(picked)` the
 * words for afterwards. `next()` may give the address to go on to.
 */
export function decide(decision) {
  if (document.querySelector("dialog[open]")) return;
  const { community } = here();
  const addressed = (events) => events.map((event) => ({ ...event, community }));
  const choices = (decision.choices ?? []).map((choice) => ({ ...choice }));
  const picked = () => choices.filter((choice) => choice.checked).map((choice) => choice.user);

  const reason = h("input", {
    value: decision.reason, maxlength: REASON_LENGTH, required: true, pattern: ".*\\S.*", autofocus: true,
    autocomplete: "off",
  });
  const confirm = h("button", { class: decision.dangerous ? "danger" : "primary" }, decision.verb);
  const outcome = h("div", { id: "preview", "aria-live": "polite" });
  const failure = h("p", { class: "banner bad", role: "alert", hidden: true });

  async function preview(wait = 0) {
    confirm.disabled = true;
    const events = addressed(decision.events(picked()));
    if (choices.length) confirm.textContent = `${decision.verb} ${plural(events.length, "user")}`;
    if (!events.length) return outcome.replaceChildren(note("Nobody is picked."));
    const step = "working out who would change";
    const state = h("div", {}, progress({ step }));
    const skip = h("button", { type: "button", onclick: () => ready(note("Not previewed.")) },
      "Go on without a preview");
    outcome.replaceChildren(state, skip);
    await new Promise((resume) => setTimeout(resume, wait));
    if (!state.isConnected) return;
    try {
      const answer = await askWithProgress(state, step, "preview", { limit: Math.min(1000, events.length + ROWS) }, events);
      if (state.isConnected) ready(previewOf(answer, picked()), answer.unknown);
    } catch (error) {
      state.replaceChildren(h("p", { class: "down" }, `No preview: ${error.message}.`));
    }
  }

  function ready(shown, unknown = []) {
    outcome.replaceChildren(h("div", {},
      unknown.map((user) => h("div", { class: "banner" },
        checkbox({ required: true }, "Nobody has seen ", userName(user),
          " in this community. The id is right: go on."))),
      shown));
    confirm.disabled = false;
    if (!dialog.contains(document.activeElement) || document.activeElement.matches("h2")) confirm.focus();
  }

  async function submit(event) {
    event.preventDefault();
    const [users, from] = [picked(), location.search];
    confirm.disabled = true;
    try {
      await send(addressed(decision.events(users, reason.value.trim())));
    } catch (error) {
      Object.assign(failure, { textContent: `Not confirmed: ${error.message}.`, hidden: false });
      confirm.disabled = false;
      return;
    }
    dialog.close();
    const next = decision.next?.();
    toast(decision.done(users), decision.undo && (async () => {
      await send(addressed(decision.undo(users)));
      if (next) navigate(from);
    }));
    if (next) navigate(next);
    else redraw();
  }

  const pick = (choice) => ({ target }) => {
    choice.checked = target.checked;
    preview(TICKING_MS);
  };
  const pickAll = (checked, words) => h("button", {
    type: "button", class: "plain",
    onclick() {
      for (const choice of choices) choice.checked = checked;
      for (const box of dialog.querySelectorAll("fieldset input")) box.checked = checked;
      preview(TICKING_MS);
    },
  }, words);
  const dialog = h("dialog", { id: "decision", "aria-labelledby": "decision-title", onclose: () => dialog.remove() },
    h("form", { onsubmit: submit },
      h("h2", { id: "decision-title", tabindex: -1, autofocus: decision.reason == null }, decision.title),
      h("p", {}, decision.meaning),
      decision.warning && h("p", { class: "banner" }, decision.warning),
      choices.length > 0 && h("fieldset", {}, h("legend", {}, "Who", pickAll(true, "All"), pickAll(false, "None")),
        choices.map((choice) => checkbox({ checked: choice.checked, onchange: pick(choice) },
          userName(choice.user), choice.remark && h("span", { class: "flat" }, ` ${choice.remark}`)))),
      decision.reason != null && h("label", { class: "field" }, "Reason", reason),
      !decision.harmless && outcome, failure,
      h("div", { class: "buttons" },
        h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"), confirm)));
  document.body.append(dialog);
  dialog.showModal();
  reason.select();
  if (!decision.harmless) preview();
}
