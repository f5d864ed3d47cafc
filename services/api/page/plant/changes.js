// What changed since the result in force: in the data, and in the answer.

import { get } from "../api.js";
import { card, counted, figure, h, number, show, signedPercent } from "../dom.js";
import { grid } from "../grid.js";
import { aspectOf } from "../outcomes.js";
import { tablesPath } from "./stored.js";

const LOW = { maxHeight: "14rem" };
const OBVIOUS_STEPS = ["policy", "items", "lot_sizes"];

// Narrow enough that all columns fit, with their text wrapped.
const fitting = (titles) => titles.map((title) => ({ title, minWidth: 70 }));

/** `rows` are the service's: table, row, column, and a text for each of the two `sides`. */
export const changesGrid = (label, rows, sides = ["Before", "Now"]) => grid(label, fitting(["Table", "Row", "Column", ...sides]), rows, LOW);

export async function dataChanges(id, since, version, label = "Changes to the data", sides = ["Before", "Now"]) {
  const rows = await get(tablesPath(id, "/changes", { since, version }));
  return rows.length ? changesGrid(label, rows, sides) : null;
}

function text(value) {
  if (Array.isArray(value)) return counted(value.length, "row");
  return value && typeof value === "object" ? Object.entries(value).map(([name, each]) => `${name.replaceAll("_", " ")} ${text(each)}`).join(", ") : value;
}

/** The API's differences, which name a value by its path. */
function differences(label, changes) {
  if (changes.every((change) => change.summary)) return grid(label, fitting(["Change"]), changes.map(({ summary }) => [summary]), LOW);
  const place = (path) => path.split("/").filter((step) => !OBVIOUS_STEPS.includes(step)).map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"))
    .map((step, at, steps) => ((at === 0 || at === steps.length - 1) && /^[a-z]+(_[a-z]+)+$/.test(step) ? aspectOf(step) : step)).join(" · ");
  return grid(label, fitting(["What", "Before", "Now"]), changes.map(({ path, summary, before, after }) => (summary ? [summary] : [place(path), text(before), text(after)])), LOW);
}

async function inTheData(run, { previous_run_id: previousId, problem_changes: changes }) {
  // The earlier run, or the plant, may have been deleted since.
  const inTables = await get(`v1/runs?${new URLSearchParams({ problem_id: run.problem_id, limit: 200 })}`)
    .then(({ items }) => dataChanges(run.problem_id, items.find(({ id }) => id === previousId).problem_version, run.problem_version)).catch(() => null);
  return inTables ?? differences("Changes to the data", changes);
}

export function changesCard(run) {
  const changes = run.result.reoptimization;
  const { kept_previous: isKept, previous_objective: before, candidate_objective: found, gain, solution_changes: moves } = changes;
  const count = changes.solution_change_count ?? moves.length;
  const data = h("div", {}, h("p", { class: "hint" }, changes.problem_changes.length ? "Loading…" : "Nothing."));
  if (changes.problem_changes.length) inTheData(run, changes).then((content) => show(data, content));
  return card("What changed",
    h("p", {}, h("strong", {}, !run.in_force ? "This result is not in force. " : isKept ? "The result in force stays. " : "This is a new result. "), changes.reason, " ",
      h("a", { href: `#/runs/${changes.previous_run_id}` }, "See the one before.")),
    before && found && h("dl", { class: "figures small" },
      figure("The one before, on today's data", number(before.value)), figure("The best found now", number(found.value), gain != null && signedPercent(-gain))),
    h("div", {},
      h("div", {}, h("h3", {}, "In the data"), data),
      h("div", {}, h("h3", {}, "In the result"), moves.length ? differences("Changes to the result", moves) : h("p", { class: "hint" }, "Nothing."),
        count > moves.length && h("p", { class: "hint" }, `The first ${moves.length} of ${counted(count, "change")}.`))));
}
