// Flow: each item's workload and lot size.

import { colour, rowChart } from "../charts.js";
import { card, number } from "../dom.js";
import { byItem, inItemOrder } from "../item_charts.js";

export const title = "Flow: lot sizes for a fixed rotation";
export const objective = () => "Weighted workload";
export const openTables = ["lot_sizes"];

export function charts(problem, { solution, metrics }) {
  const rows = inItemOrder(problem, metrics.workloads).map(([label, workload], index) => ({
    label,
    bars: [{ from: 0, to: workload, style: colour(index), title: number(workload) }],
    note: `lot ${number(solution.lot_sizes[label])}`,
  }));
  return card("Workload and lot size", rowChart({ description: "Mean units of each item in the system.", rows, xTitle: "Units" }));
}

export const current = {
  columns: () => ["Lot size"],
  solution: (problem, rows) => ({ lot_sizes: byItem(problem, (row) => rows[row][0]) }),
};
