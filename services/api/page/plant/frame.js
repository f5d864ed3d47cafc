// What all views of a plant share: its name, its tabs, and the button that solves it.

import { get } from "../api.js";
import { action, h, moment, show } from "../dom.js";
import { loadKinds } from "../kinds.js";
import { searchOptions } from "../search_options.js";
import { mayLeave } from "../unsaved.js";
import { isReadOnly, plantAddress, plantPath, solvePlant } from "./stored.js";

const TABS = [["", "Result"], ["orders", "Orders"], ["floor", "Shop floor"], ["data", "Data"], ["exports", "New exports"], ["what-ifs", "What-ifs"], ["repeat", "Repeat"], ["history", "History"]];

/** Resolves to the stored problem, with its kind's `script`, its latest `runs`, and whether the key is `readOnly`. */
export async function loadPlant(id) {
  const [plant, runs, kinds] = await Promise.all([get(plantPath(id)), get(`v1/runs?${new URLSearchParams({ problem_id: id })}`), loadKinds()]);
  const isByTheClock = plant.kind === "production_plan" && Boolean(plant.problem.calendar || plant.problem.runs_span_periods !== false);
  return { ...plant, isByTheClock, script: kinds[plant.kind], runs: runs.items, readOnly: await isReadOnly() };
}

/** The plant is solved as it last was, so one that was asked for min/max levels keeps getting them. */
function lastAlgorithm({ runs, script }) {
  const searches = (run) => script.algorithms.find(({ name }) => name === run.algorithm)?.searches;
  return { name: runs.find(searches)?.algorithm ?? script.usualAlgorithm };
}

/**
 * Returns the `element`; `options()`, the algorithm, budget and seed that it shows; and `describe()`, to call when `plant` has changed.
 * A view sets `beforeSolving` to do its own work first, and to stop the run by resolving to false.
 */
export function plantFrame(plant, tab) {
  const search = searchOptions(plant.script, { algorithm: lastAlgorithm(plant) }), outlet = h("div"), about = h("p", { class: "hint" });
  const solve = action(outlet, async () => {
    if (await frame.beforeSolving()) await solvePlant(plant.id, search.read());
  });
  const frame = {
    beforeSolving: mayLeave,
    options: search.read,
    describe: () => show(about, `${plant.script.title.split(": ").at(-1).replace(/^./, (first) => first.toUpperCase())} · version ${plant.version}, saved ${moment(plant.stored_at)}`),
    button: h("button", { class: "primary" }, plant.runs.length ? "Solve again" : "Solve"),
  };
  frame.describe();
  frame.element = h("div", { class: "plant" },
    h("div", { class: "title" },
      h("div", {}, h("h1", {}, plant.id), about),
      !plant.readOnly && h("form", { class: "solve", onsubmit: solve }, search.plain, frame.button,
        h("details", { class: "popover" }, h("summary", {}, "Advanced"), h("div", { class: "card" }, search.advanced)))),
    outlet,
    h("nav", { class: "tabs", "aria-label": "Plant" }, TABS.filter(([name]) => (["orders", "floor"].includes(name) ? plant.isByTheClock : name !== "exports" || !plant.readOnly)).map(([name, label]) =>
      h("a", { href: plantAddress(plant.id, name), "aria-current": name === tab && "page" }, label))));
  return frame;
}
