import { element } from "viewer/dom.js";
import type { View } from "./view";

/** Laying out more would hold the page up. */
const MOST_CHARACTERS = 500_000;

export const bytecode: View = async ({ work, ask, show }) => {
  const listing = await ask({ job: "list", stage: work.stage });
  const isCut = listing.length > MOST_CHARACTERS;
  show(
    isCut && element("p.quiet", `Only the first ${MOST_CHARACTERS} characters are shown.`),
    element("pre.listing", listing.slice(0, MOST_CHARACTERS)),
  );
};
