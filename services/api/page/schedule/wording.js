// Lots, orders and faults in a planner's words.

import { number } from "../dom.js";
import { inHours, without } from "./plan.js";

const ORDERS_TOLD = 6;
const HEADINGS = {
  hours: "Too little time", setup: "No time to set up", overlap: "Two lots at once", horizon: "Past the plan's end",
  unavailable: "The machine stands still", due_date: "A firm order is late", shortage: "A firm order is late",
  forbidden: "A forbidden changeover", forbidden_changeover: "A forbidden changeover", min_lot: "A lot is too small",
  max_lot: "A lot is too large", pack_multiple: "No whole packs", lot: "A lot size is not allowed", frozen: "The frozen time is changed",
  frozen_periods: "The frozen time is changed", pinned: "A pin is not kept", pinned_lots: "A pin is not kept",
  safety_stock: "Too little stock", closing_stock: "Too little stock", storage_limit: "The store is full",
  earliest_start: "Made too early", changeover_crew_hours: "The crew has too little time", running_lot: "The running lot is interrupted",
  order: "Two lots at once", quantity_step: "No whole units", changeover_crews: "No crew is free", overtime_hours: "Too much overtime",
  components: "A run comes before its components", max_inventory: "A tank is too full", purchase: "A purchase is not allowed", batch: "A batch is interrupted",
};
const FIELDS = { min_lot: "smallest lot", max_lot: "largest lot", max_inventory: "limit", previous_plan: "the plan in force" };
// An id in quotes comes first, so that nothing within one is reworded.
const PARTS = /'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|\bperiod (\d+)|\b(\d+\.\d+) hours\b|\b[a-z]+(?:_[a-z]+)+\b/g;

/** [heading, the service's message with each period's date and no field names] */
export function faultInWords({ rule, message }, axis) {
  const text = message.replace(PARTS, (part, period, hours) => {
    if (hours) return inHours(Math.max(Number(hours), 1 / 60));
    if (/^['"]/.test(part)) return `“${part.slice(1, -1).replace(/\\(['"\\])/g, "$1")}”`;
    if (!period) return FIELDS[part] ?? part.replaceAll("_", " ");
    if (!axis.hasDates) return axis.period(period).toLowerCase();
    return period <= axis.count ? `${part} (${axis.period(Number(period))})` : part;
  });
  return [HEADINGS[rule] ?? "A rule is broken", `${text}.`];
}

/** A quantity with the digits that the exported sheet shows. */
export const exactly = new Intl.NumberFormat(undefined, { maximumFractionDigits: 6 }).format;

export const orderIds = (orders) => [...new Set(orders.map(({ id }) => id).filter((id) => id != null))];

/** Says so if the machine has no working time in the period. */
export function periodOn({ axis, machines }, machine, period) {
  const isClosed = !without([axis.startOf(period), axis.endOf(period)], machines.find(({ id }) => id === machine).breaks).length;
  return `${axis.period(period)}${isClosed ? " (no working time)" : ""}`;
}

export const lotName = (lot) => `${exactly(lot.quantity)} of ${lot.name ?? lot.item}`;

export function lotFacts(lot, draft) {
  const { axis, duration, machines } = draft.plan, ids = orderIds(lot.late ? lot.orders.filter((order) => order.late) : lot.orders);
  const named = ids.slice(0, ORDERS_TOLD).join(", ") + (ids.length > ORDERS_TOLD ? ` and ${ids.length - ORDERS_TOLD} more` : "");
  return [
    machines.length > 1 && `On ${lot.machine}`,
    `${axis.span(lot.from, lot.to)}, ${duration(lot.work)} of work`,
    lot.changeover && `Changeover first: ${duration(lot.changeover.work)}`,
    lot.late ? `Too late for ${named || "an order"}` : named && `For ${named}`,
    draft.isPinned(lot) && "Pinned",
  ].filter(Boolean);
}

/** What becomes of a late order. */
export function fateOf({ late, lost, ready }, axis) {
  if (lost) return lost < late ? `${number(lost)} lost` : "Lost";
  if (ready === null) return "Not complete in this plan";
  return ready <= axis.start ? "In stock at the start" : `Ready ${axis.until(ready)}`;
}

/** A line for each of the first few orders, the late ones first. */
export function orderLines(orders, axis) {
  const lines = orders.toSorted((a, b) => Boolean(b.late) - Boolean(a.late)).slice(0, ORDERS_TOLD).map((order) =>
    `${order.id == null ? "" : `${order.id}: `}${lotName(order)}${order.late ? `, ${number(order.late)} late. ${fateOf(order, axis)}` : ""}`);
  return orders.length > ORDERS_TOLD ? [...lines, `and ${number(orders.length - ORDERS_TOLD)} more`] : lines;
}

/** A table's column of places on the axis, which sorts by time. */
export const placeColumn = (title, axis) => ({
  title, hozAlign: "left", headerHozAlign: "left", cssClass: "",
  format: (place) => (!axis.hasDates && place <= axis.start ? "Before the start" : axis.until(place)),
});
