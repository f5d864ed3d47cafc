// Make to order: lead time against lot size, and where the lead time goes.

import { colour, lineChart } from "../charts.js";
import { card, h } from "../dom.js";
import { grid } from "../grid.js";
import { byItem, chooser, inItemOrder, inTens, inUnit, stackChart } from "../item_charts.js";

export const title = "Make to order: lot sizes for short lead times";
export const objective = (problem) => inUnit(problem, "Mean lead time");
export const outcome = ({ metrics }) => metrics?.stable === false && "Unstable";

/** The longest unit in which the mean lead time is at least 1, and how many of it one unit of the problem has. */
function readableUnit({ time_unit: unit, hours_per_day: hours }, mean) {
  const shorter = { day: [["hour", hours ?? 24], ["minute", 60 * (hours ?? 24)]], hour: [["minute", 60]] };
  const units = [[unit, 1], ...(Object.hasOwn(shorter, unit) ? shorter[unit] : [])];
  return units.find(([, count]) => mean * count >= 1) ?? units.at(-1);
}

export function charts(problem, { metrics, solution, objective: lead }) {
  const rows = problem.machines.flatMap(({ id: machine }) => inItemOrder(problem, solution.lot_sizes[machine]).map(([id, size]) => [id, machine, size]));
  const lotSizes = card("Lot sizes", grid("Lot sizes by item", ["Item", "Machine", "Lot size"].map((name) => ({ title: name })), rows));
  if (!metrics.stable) return lotSizes;
  const [unit, scale] = readableUnit(problem, lead.value), leadTime = inUnit({ time_unit: unit }, "Lead time");
  const curves = problem.machines.flatMap(({ id: machine }) => inTens(
    inItemOrder(problem, metrics.machines[machine].items).map(([name, { curve, lot_size }], index) => {
      const points = curve.filter((point) => point.mean_lead_time != null).map((point) => [point.lot_size, scale * point.mean_lead_time]);
      return { name, style: colour(index), points, marks: points.filter(([size]) => size === lot_size) };
    }).filter((each) => each.points.length), machine));
  const splits = inItemOrder(problem, metrics.items).filter(([, item]) => item.lead_time).map(([id, item]) => [id, Object.fromEntries(Object.entries(item.lead_time.split).map(([part, time]) => [part, scale * time]))]);
  const description = `Mean lead time of all jobs when one item's lot size changes (${metrics.curve_method}). Dots mark the chosen sizes.`;
  return [lotSizes, h("div", { class: "columns" },
    curves.length > 0 && card("Lead time against lot size",
      chooser("Machine", curves, (series) => lineChart({ description, series, xTitle: "Lot size", yTitle: leadTime, wholeX: true }))),
    splits.length > 0 && stackChart("Where the lead time goes", "The parts of each item's mean lead time.", leadTime, splits))];
}

export const current = {
  columns: (problem) => problem.machines.map(({ id }) => `Lot size on ${id}`),
  solution: (problem, rows) => ({
    lot_sizes: Object.fromEntries(problem.machines.map(({ id }, column) => [id, byItem(problem, (row) => rows[row][column])])),
  }),
};
