// Production plans: the schedule of several machines.

import { openSchedule } from "../schedule/open.js";

export const title = "Production plan: lots for orders or forecasts on several machines";
export const objective = () => "Total cost";
export const hiddenTables = ["stock", "backlog", "periods", "late_orders", "purchases"];
export const charts = openSchedule;
