// Dated demand: the schedule of one machine.

export const title = "Dated demand: a schedule for known orders";
export const objective = () => "Total cost";
export const messages = ({ metrics }) => [metrics?.infeasibility?.message];
export const hiddenTables = ["stock", "late_orders"];

export async function charts(problem, result, desk) {
  const [{ scheduleCard }, { read }, { editsFor }] = await Promise.all([
    import("../schedule/view.js"), import("../schedule/dated_demand_reading.js"), import("../schedule/dated_demand_edits.js"),
  ]);
  return Object.keys(result.metrics.stock).length ? scheduleCard(problem, result, desk, read, editsFor(problem, result)) : [];
}
