// The service's messages name fields as the API does. Here they get the titles that they have on the page.

import { h, show, words } from "./dom.js";
import { TITLES } from "./from_service.js";
import { inHours } from "./schedule/plan.js";

// In Python's quotes. An apostrophe within a word begins no id.
const QUOTED_ID = /(?<!\w)'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"/;
const BARE_NAME = /(?:(?:metrics|problem)\.[a-z_]+|[a-z]+(?:_[a-z]+)+(?:\.[a-z_]+)?)(?![\w/-])/;
// Ids come first, so that nothing within one is reworded.
const PARTS = new RegExp(`${QUOTED_ID.source}|\`([a-z_.]+)\`|(?<=^|[ (])(${BARE_NAME.source})|\\b(\\d+\\.\\d+) hours\\b`, "g");
const KNOWN = new Map(Object.entries({
  ...TITLES, period_minutes: TITLES["calendar.period_minutes"], operations: "Rates and setups", previous_plan: "Plan in force", violations: "Broken rules",
}));

function titleOf(path) {
  const name = path.replace(/^(metrics|problem)\./, "");
  return KNOWN.get(name) ?? words(name.replace(".", " "));
}

/** Pointing at a title shows the API's name. */
export function inPlainWords(text) {
  const parts = [];
  let done = 0;
  for (const { 0: whole, 1: ticked, 2: bare, 3: hours, index } of text.matchAll(PARTS)) {
    if (!ticked && !bare && !hours) continue;
    parts.push(text.slice(done, index), hours ? inHours(Math.max(Number(hours), 1 / 60)) : h("em", { title: ticked ?? bare }, titleOf(ticked ?? bare)));
    done = index + whole.length;
  }
  return [...parts, text.slice(done)];
}

/** A long one lists items between its cause and its remedy, so its middle is folded away. */
function warning(text) {
  const [, cause, remedy] = text.match(/^(.{120}\S*).{300,}?((?<=\. ).{0,250}|.{120})$/s) ?? [];
  const unfold = cause && h("button", { type: "button", class: "link", onclick: () => show(element, inPlainWords(text)) }, "show all");
  const element = h("p", { class: "warning" }, cause ? [inPlainWords(cause), " … (", unfold, ") ", inPlainWords(remedy)] : inPlainWords(text));
  return element;
}

export const warnings = (texts) => texts.map(warning);
