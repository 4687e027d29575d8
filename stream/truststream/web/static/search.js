// The search box: the arrow keys walk the matches, and Enter opens one.

import { address, navigate, userName } from "./address.js";
import { api } from "./api.js";
import { h, note, tone } from "./dom.js";
import { score } from "./format.js";

export function installSearch(form) {
  const input = form.querySelector("input");
  const list = form.querySelector("#matches");
  let timer;

  function close() {
    clearTimeout(timer);
    input.value = "";
    list.hidden = true;
  }

  /** Show the matches for what is typed, and return the best. */
  async function find() {
    const text = input.value;
    if (!text) return close();
    let rows, best;
    try {
      const { scores, complete } = await api("search", { text });
      best = scores[0]?.user;
      rows = scores.map(({ user, trust }) =>
        h("a", { href: address({ user }) }, userName(user),
          h("span", { class: tone(trust) }, score(trust))));
      if (!complete) rows.push(note("There may be more. A whole id is always found."));
      else if (!rows.length) rows.push(note("No user matches."));
    } catch (error) {
      rows = [note(error.message)];
    }
    if (input.value !== text) return;
    list.replaceChildren(...rows);
    list.hidden = false;
    return best;
  }

  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(find, 200);
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const user = await find();
    if (!user) return;
    close();
    input.blur();
    navigate(address({ user }));
  });
  form.addEventListener("keydown", (event) => {
    if (event.key === "Escape") {
      close();
      return input.blur();
    }
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const stops = [input, ...list.querySelectorAll("a")];
    stops[stops.indexOf(document.activeElement) + step]?.focus();
  });
  document.addEventListener("click", (event) => {
    if (event.target.closest("a")) close();
    else if (event.target !== input) list.hidden = true;
  });
}
