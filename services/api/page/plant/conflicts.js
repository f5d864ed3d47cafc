// Values that two sides have both changed, each with a choice between them.

import { counted, h } from "../dom.js";

/** @typedef {"stored" | "new"} Side */
/** @typedef {{path: string, place: string, stored: string, new: string, resolution: Side | null}} Conflict */

/** @type {Side[]} */
const SIDES = ["stored", "new"];

/**
 * @param {Conflict[]} conflicts
 * @param {Record<Side, string>} labels whose each side is
 * @returns {{element: HTMLElement | null, answers: () => Record<string, Side>}} `answers` throws while one is open.
 */
export function conflictForm(conflicts, labels) {
  const inputs = conflicts.map(({ resolution }, index) =>
    SIDES.map((side) => h("input", { type: "radio", name: `conflict-${index}`, value: side, checked: side === resolution })));
  const forAll = SIDES.map((side, at) => {
    const onclick = () => {
      for (const pair of inputs) pair[at].checked = true;
    };
    return h("button", { type: "button", class: "link", onclick }, `Take all: ${labels[side]}`);
  });
  const element = h("div", {},
    h("h3", {}, `Both have changed ${counted(conflicts.length, "value")}. Which is right?`),
    conflicts.length > 1 && h("div", { class: "row" }, forAll),
    h("div", { class: "scroll" }, conflicts.map((conflict, index) =>
      h("fieldset", { class: "conflict" }, h("legend", {}, conflict.place),
        SIDES.map((side, at) => h("label", { class: "choice" }, inputs[index][at], `${labels[side]}: ${conflict[side]}`))))));

  function answers() {
    const chosen = inputs.map((pair) => pair.find((input) => input.checked)?.value), open = chosen.indexOf(undefined);
    if (open >= 0) throw new Error(`Choose a side for ${conflicts[open].place}.`);
    return Object.fromEntries(conflicts.map(({ path }, index) => [path, chosen[index]]));
  }
  return { element: conflicts.length ? element : null, answers };
}
