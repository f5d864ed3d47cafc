// Dated demand: the schedule of one machine.

import { openSchedule } from "../schedule/open.js";

export const title = "Dated demand: a schedule for known orders";
export const objective = () => "Total cost";
export const messages = ({ metrics }) => [metrics?.infeasibility?.message];
export const hiddenTables = ["stock", "late_orders"];
// A result that only says why there is no plan has no stock.
export const charts = (problem, result, desk) => (Object.keys(result.metrics.stock).length ? openSchedule(problem, result, desk) : []);
