// The orders that are not complete when they are due.

import { h, number } from "../dom.js";
import { grid } from "../grid.js";
import { inHours } from "./plan.js";
import { DAY, HOUR } from "./time_axis.js";
import { fateOf, placeColumn } from "./wording.js";

export const lateOrders = (plan) => plan.orders.filter((order) => order.late || order.overdue);

/** `showStock(id)` opens an item's stock. */
export function lateView({ plan }, showStock) {
  const { axis } = plan, late = lateOrders(plan).sort((a, b) => a.due - b.due);
  if (!late.length) return h("p", {}, "No order is late.");
  const inDays = (delay) => (delay < DAY ? inHours(delay / HOUR) : `${number(Number((delay / DAY).toFixed(1)))} days`);
  const columns = [
    "Order",
    { title: "Item", minWidth: 140, widthGrow: 3, format: (item) => h("button", { type: "button", class: "link", onclick: () => showStock(item) }, item) },
    placeColumn("Due", axis), "Quantity", "Missing",
    axis.hasDates ? { title: "Late by", format: inDays } : "Periods late",
    "Then",
    { title: "Why", visible: late.some(({ why }) => why), minWidth: 220, widthGrow: 5, variableHeight: true, cssClass: "wraps" },
  ];
  const delay = ({ ready, due }) => (ready > due ? axis.elapsed(due, ready) : null);
  const rows = late.map((order) => [order.id, order.item, order.due, order.quantity, order.late, delay(order), fateOf(order, axis), order.why]);
  if (late.every(({ id }) => id == null)) columns[0] = { title: "Order", visible: false };
  return grid("Late orders", columns, rows);
}
