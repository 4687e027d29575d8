// Shows how far a long question has got.

import { longApi } from "./api.js";
import { h, show } from "./dom.js";

/** The worker holds a request for seconds before it tells of progress, and quick answers need no bar. */
const SHOW_AFTER_MS = 300;

/** Without `done` the bar only shows that work goes on. */
export const progress = ({ step, done }) =>
  h("label", { class: "progress" }, h("progress", { value: done }), `${step[0].toUpperCase()}${step.slice(1)} …`);

/**
 * Ask, with the progress in `node`, where `step` says what is being done until the worker does.
 * Gives up, with null, once `node` has left the page.
 */
export async function askWithProgress(node, step, path, parameters, events) {
  const timer = setTimeout(show, SHOW_AFTER_MS, node, { step }, progress);
  try {
    return await longApi(path, parameters, (state) => {
      clearTimeout(timer);
      show(node, state, progress);
      return node.isConnected;
    }, events);
  } finally {
    clearTimeout(timer);
    show(node, null, () => null);
  }
}
