// Warns when the community's sources of trust are too few for its scores and cases to be believed.

import { address, here, userLink } from "./address.js";
import { h, show } from "./dom.js";

const sourcesLink = (words) => h("a", { href: address({ view: "sources" }) }, words);

export function showWarnings(status) {
  const bottleneck = status?.bottleneck;
  show(document.getElementById("warnings"), [status?.open, bottleneck, address()], () => [
    status?.open && h("p", { id: "open", class: "banner" },
      h("strong", {}, "This community has no source of trust. "),
      "Every account has a say, so fake accounts can move these scores. ",
      sourcesLink("Name someone you trust"), ", here or with ",
      h("code", {}, `truststream seed USER --community ${here().community}`), "."),
    bottleneck && h("p", { id: "bottleneck", class: "banner" },
      h("strong", {}, "All trust passes through ", userLink(bottleneck), ". "),
      "So nobody has two independent witnesses, and complaints hardly ever open a case. ",
      sourcesLink("Add more sources"), "."),
  ]);
}
