// Shows how far a long question has got.

import { longApi } from "./api.js";
import { h, show } from "./dom.js";

export const progress = ({ step, done }) =>
  h("label", { class: "progress" }, h("progress", { value: done }), `${step} …`);

/** Ask, with the progress in `node`. Gives up, with null, once `node` has left the page. */
export async function askWithProgress(node, path, parameters, events) {
  try {
    return await longApi(path, parameters, (state) => {
      show(node, state, progress);
      return node.isConnected;
    }, events);
  } finally {
    show(node, null, () => null);
  }
}
