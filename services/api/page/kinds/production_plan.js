// Production plans: the schedule of several machines.

export const title = "Production plan: lots for orders or forecasts on several machines";
export const objective = () => "Total cost";
export const hiddenTables = ["stock", "backlog", "periods", "late_orders"];

export async function charts(problem, result, desk) {
  const [{ scheduleCard }, { read }, { editsFor }] = await Promise.all([
    import("../schedule/view.js"), import("../schedule/production_plan_reading.js"), import("../schedule/production_plan_edits.js"),
  ]);
  return scheduleCard(problem, result, desk, read, editsFor(problem));
}
