// Loads kinds/<kind>.js for each kind of problem that the service offers.
//
// Such a script must export:
//   title                            its entry in menus
//   objective(problem)               the name of the objective, with its unit
//   charts(problem, result, desk)    elements to show, or a promise of them; called only for a result with a solution and metrics.
//                                    `desk` is {run, request, solve(changedProblem, {start, algorithm}), locked, showDraft}.
//                                    `solve` starts a run with the problem's pins, and shows it. See plant/stored.js and result.js.
// It may also export any of OPTIONAL.

import { get } from "./api.js";

const OPTIONAL = {
  /** The form for a planner's settings, with a row for each item: {columns(problem), solution(problem, rows of numbers)}. */
  current: null,
  /** (problem, result) => today's settings with their `start`, if the problem holds them. */
  today: null,
  /** (result) => a word to show in place of the result's `outcome`, if any. */
  outcome: () => null,
  /** (result) => texts to show above the result's warnings. */
  messages: () => [],
  /** (result) => [[label, () => the export route's query]], for buttons beside XLSX and CSV. */
  downloads: () => [],
  /** (request, result, outlet for errors) => an element to show below those buttons. */
  advice: () => null,
  /** The names of the tables that the charts make unnecessary. */
  hiddenTables: [],
  /** The names of the tables that start unfolded. */
  openTables: [],
  /** The algorithm for a plant that has never been solved. */
  usualAlgorithm: "auto",
  /** (problem, the current settings' result, this result) => a sentence on how they differ apart from cost. */
  besideCost: () => null,
};

/** Resolves to kind name -> its script's exports and its `algorithms`, in the service's order. */
export async function loadKinds() {
  const { items } = await get("v1/algorithms");
  const names = [...new Set(items.map((each) => each.kind))];
  return Object.fromEntries(await Promise.all(names.map(async (name) => [
    name,
    { ...OPTIONAL, ...(await import(`./kinds/${name}.js`)), algorithms: items.filter((each) => each.kind === name && !each.is_question) },
  ])));
}
