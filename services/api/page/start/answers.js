// The import's questions as choices, and the mapping that a planner's answers make.

import { h } from "../dom.js";

/**
 * @typedef {{value: string | number | null, label: string, is_likely: boolean}} Choice
 * @typedef {{path: string[], text: string, takes: "one" | "several" | "number" | "text", choices: Choice[]}} Question
 * @typedef {{keep: string[], drop: string[]}} Rows
 */

/** Only what the planner said, so that nothing decided for one file is sent with another. */
export class Answers {
  /** @type {any} */
  mapping = { tables: {}, options: {} };

  /** @param {string[]} path @param {unknown} value With undefined, removes the entry. */
  set(path, value) {
    let owner = this.mapping;
    for (const step of path.slice(0, -1)) {
      if (!Object.hasOwn(owner, step)) owner[step] = Object.create(null);
      owner = owner[step];
    }
    const key = path[path.length - 1];
    // The last entry wins where two fields claim a column.
    delete owner[key];
    if (value !== undefined) owner[key] = value;
  }

  /** @param {(table: string) => boolean} test */
  forget(test) {
    for (const table of Object.keys(this.mapping.tables).filter(test)) delete this.mapping.tables[table];
  }
}

/** @param {Question} question @param {Partial<Rows> | undefined} earlier @param {HTMLInputElement[]} boxes @returns {Rows} */
function chosenRows({ choices }, earlier, boxes) {
  const values = choices.map(({ value }) => String(value));
  /** @param {string[] | undefined} list @param {boolean} isKept */
  const merged = (list, isKept) => [...(list ?? []).filter((value) => !values.includes(value)), ...values.filter((_, at) => boxes[at].checked === isKept)];
  return { keep: merged(earlier?.keep, true), drop: merged(earlier?.drop, false) };
}

/**
 * `answer()` is undefined while nothing is chosen. `known`: the mapping so far, whose rows stay chosen.
 * @param {Question} question @param {number} index @param {string} table @param {any} known
 */
export function questionField(question, index, table, known) {
  const { path, text, takes, choices } = question;
  const isTyped = takes === "number" || takes === "text";
  const inputs = /** @type {HTMLInputElement[]} */ (isTyped
    ? [h("input", { type: takes, step: "any", form: "none", "aria-label": text, placeholder: `such as ${choices[0].value}` })]
    : choices.map(({ is_likely: checked }) => h("input", { type: takes === "one" ? "radio" : "checkbox", name: `answer-${index}`, form: "none", checked })));
  const element = h("fieldset", { class: "question" },
    h("legend", {}, table && h("strong", {}, `${table}: `), text),
    isTyped ? inputs : inputs.map((input, at) => h("label", { class: "choice" }, input, choices[at].label)));
  function answer() {
    if (takes === "several") return chosenRows(question, path.reduce((node, key) => node?.[key], known), inputs);
    if (isTyped) return inputs[0].value ? (takes === "number" ? inputs[0].valueAsNumber : inputs[0].value) : undefined;
    return choices[inputs.findIndex((input) => input.checked)]?.value;
  }
  return { element, answer };
}
