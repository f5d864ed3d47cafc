// Production plans: the schedule of several machines.

import { openSchedule } from "../schedule/open.js";

export const title = "Production plan: lots for orders or forecasts on several machines";
export const objective = ({ items }) => (items.some((item) => item.min_fill_rate) ? "Cost, with shortages priced" : "Total cost");
export const hiddenTables = ["stock", "backlog", "periods", "late_orders", "purchases", "fill_rates"];
export const charts = (problem, result, desk) => Promise.all([
  openSchedule(problem, result, desk),
  result.metrics.service && import("../service/card.js").then(({ serviceCard }) => serviceCard(problem, result)),
]);
