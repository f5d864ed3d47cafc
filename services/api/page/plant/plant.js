// A plant, on the tab that the address names.

import { hasEnded } from "../api.js";
import { card, h, show } from "../dom.js";
import { loadPlant, plantFrame } from "./frame.js";
import { plantAddress } from "./stored.js";

// A tab's module, and the function in it that takes the plant and its frame.
const TABS = new Map([
  ["orders", ["../questions/orders.js", "ordersTab"]],
  ["floor", ["../questions/floor.js", "floorTab"]],
  ["data", ["./data.js", "dataTab"]],
  ["exports", ["./exports.js", "exportsTab"]],
  ["what-ifs", ["./what_if_form.js", "whatIfTab"]],
  ["repeat", ["./repeat.js", "repeatTab"]],
  ["history", ["./history.js", "historyTab"]],
]);

const unsolved = (plant) => card(null, h("p", {}, "This plant has not been solved yet. Check ", h("a", { href: plantAddress(plant.id, "data") }, "its data"), ", and press Solve."));

export async function plantView(root, id, tab = "") {
  const [path, name] = TABS.get(tab) ?? ["../run.js"];
  const [plant, module] = await Promise.all([loadPlant(id), import(path)]), [latest] = plant.runs;
  const shownRun = latest && !hasEnded(latest) ? latest.id : plant.current_run_id ?? latest?.id;
  if (!name && shownRun) return module.runView(root, shownRun, plant);
  const frame = plantFrame(plant, tab);
  show(root, frame.element, await (module[name] ?? unsolved)(plant, frame));
}
