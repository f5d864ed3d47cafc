// A plant's runs, its workbook, and its end.

import { download, remove } from "../api.js";
import { action, card, h, moment, statusOf } from "../dom.js";
import { grid } from "../grid.js";
import { plantPath } from "./stored.js";

export function historyTab(plant) {
  const outlet = h("div");
  const erase = action(outlet, async () => {
    if (!confirm(`Delete “${plant.id}” with all its versions and repeats? Its runs stay.`)) return;
    await remove(plantPath(plant.id));
    location.hash = "#/plants";
  });
  const rows = plant.runs.map((run) => [
    h("a", { href: `#/runs/${run.id}` }, moment(run.created_at)), run.problem_version, run.objective_value,
    run.id === plant.current_run_id ? h("span", { class: "status succeeded" }, "in force") : statusOf(run), run.schedule_id ? "a repeat" : "a person or the ERP",
  ]);
  return card("Latest runs",
    grid("Runs", [{ title: "Started", headerSort: false }, "Version of the data", plant.script.objective(plant.problem), "Status", "Started by"], rows),
    outlet,
    h("div", { class: "row" },
      h("button", { type: "button", onclick: action(outlet, () => download(`${plantPath(plant.id)}/workbook`)) }, "Download the data as a workbook"),
      h("button", { type: "button", class: "danger", onclick: erase }, "Delete this plant")));
}
