// A plant, on the tab that the address names.

import { download, hasEnded, remove } from "../api.js";
import { action, card, h, moment, show, statusOf } from "../dom.js";
import { grid } from "../grid.js";
import { runView } from "../run.js";
import { dataTab } from "./data.js";
import { loadPlant, plantFrame } from "./frame.js";
import { repeatTab } from "./repeat.js";
import { plantAddress, plantPath } from "./stored.js";
import { whatIfTab } from "./what_if_form.js";

function historyTab(plant) {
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

const unsolved = (plant) => card(null, h("p", {}, "This plant has not been solved yet. Check ", h("a", { href: plantAddress(plant.id, "data") }, "its data"), ", and press Solve."));
const TABS = new Map([["data", dataTab], ["what-ifs", whatIfTab], ["repeat", repeatTab], ["history", historyTab]]);

export async function plantView(root, id, tab = "") {
  const plant = await loadPlant(id), [latest] = plant.runs;
  const shownRun = latest && !hasEnded(latest) ? latest.id : plant.current_run_id ?? latest?.id;
  if (!TABS.has(tab) && shownRun) return runView(root, shownRun, plant);
  const frame = plantFrame(plant, tab);
  show(root, frame.element, await (TABS.get(tab) ?? unsolved)(plant, frame));
}
