// A plant's runs, its versions, its workbook, and its end.

import { download, remove } from "../api.js";
import { action, card, h, moment, statusOf } from "../dom.js";
import { grid } from "../grid.js";
import { plantPath } from "./stored.js";
import { versionsCard } from "./versions.js";

const badge = (text, style) => h("span", { class: `status ${style}` }, text);

function standing(run) {
  if (run.in_force) return run.outdated ? badge("in force, but outdated", "doubtful") : badge("in force", "succeeded");
  if (run.status !== "succeeded") return statusOf(run);
  if (run.outcome === "infeasible" || run.outcome === "unknown") return badge(run.outcome === "unknown" ? "no plan found" : "infeasible", "failed");
  return badge(run.outdated ? "outdated" : "not in force", "");
}

export async function historyTab(plant) {
  const outlet = h("div");
  const erase = action(outlet, async () => {
    if (!confirm(`Delete “${plant.id}” with all its versions and repeats? Its runs stay.`)) return;
    await remove(plantPath(plant.id));
    location.hash = "#/plants";
  });
  const rows = plant.runs.map((run) => [
    h("a", { href: `#/runs/${run.id}` }, moment(run.created_at)), run.problem_version, run.objective_value,
    standing(run), run.schedule_id ? "a repeat" : "a person or the ERP",
  ]);
  return [await versionsCard(plant), card("Latest runs",
    grid("Runs", [{ title: "Started", headerSort: false }, "Version of the data", plant.script.objective(plant.problem), "Status", "Started by"], rows),
    outlet,
    h("div", { class: "row" },
      h("button", { type: "button", onclick: action(outlet, () => download(`${plantPath(plant.id)}/workbook`)) }, "Download the data as a workbook"),
      !plant.readOnly && h("button", { type: "button", class: "danger", onclick: erase }, "Delete this plant")))];
}
