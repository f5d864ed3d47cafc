// A production plan's result, in the shape of plan.js.

import { inHours, intervalsOf, levelsOver, without } from "./plan.js";
import { calendarAxis, numberedAxis, wallClock } from "./time_axis.js";

const hoursIn = (load, period) => load.producing[period - 1] + load.changing_over[period - 1] + load.idle[period - 1];

function machineOf({ id }, metrics, axis) {
  const load = metrics.load[id], periods = load.idle.map((_, index) => index + 1);
  const working = metrics.working_times?.find(({ machines }) => machines.includes(id))?.intervals;
  return {
    id,
    // Without working times, all that is known is which periods have no hours.
    breaks: working
      ? without([axis.start, axis.end], working.map((each) => [wallClock(each.start_time), wallClock(each.end_time)]))
      : intervalsOf(periods.filter((period) => !hoursIn(load, period)), axis),
    load: periods.map((period, at) => ({
      from: axis.startOf(period), to: axis.endOf(period), label: axis.period(period),
      producing: load.producing[at], changeover: load.changing_over[at], idle: load.idle[at], overtime: load.overtime?.[at] ?? 0,
    })),
  };
}

/** The places where a lot's changeover begins, and its production begins and ends. */
function placesOf(lot, load, axis) {
  if (lot.start_time) return [lot.changeover_start_time ?? lot.start_time, lot.start_time, lot.end_time].map(wallClock);
  // A period's hours are spread evenly over it. An hour below 0 lies in an earlier period.
  return [lot.start_hour - lot.changeover_hours, lot.start_hour, lot.start_hour + lot.hours].map((hour) => {
    let { period } = lot;
    while (hour < -1e-5 && period > 1) hour += hoursIn(load, --period);
    return axis.startOf(period) + Math.min(1, Math.max(0, hour) / (hoursIn(load, period) || 1));
  });
}

function lotOf(lot, metrics, axis) {
  const { machine, item, period, quantity } = lot, [begins, from, to] = placesOf(lot, metrics.load[machine], axis);
  const changeover = lot.changeover_hours ? { from: begins, work: lot.changeover_hours } : null;
  return { index: lot.lot, machine, item, period, quantity, from, to: Math.max(from, to), work: lot.hours, changeover, orders: [], late: false };
}

/** The orders, each also added to the lots that serve it. */
function ordersOf(problem, metrics, lots, axis) {
  const byIndex = new Map(lots.map((lot) => [lot.index, lot])), waits = new Map(problem.items.map((item) => [item.id, item.wait_periods ?? 0]));
  // Of very many orders, the result lists those without an id only if they are late.
  const unlisted = metrics.orders.some(({ id }) => id == null) ? [] : metrics.late_orders.filter(({ id }) => id == null);
  const placeOf = (time, period) => (time ? wallClock(time) : period == null ? null : axis.endOf(period));
  return [...metrics.orders, ...unlisted].map((given) => {
    const { id, item, quantity, period, lost_quantity: lost = 0 } = given;
    const due = placeOf(given.due_time, period), ready = placeOf(given.ready_time, given.ready_period ?? given.completed_period);
    const order = { id, item, quantity, due, overdue: period === 0, late: Math.max(given.late_quantity, lost), lost, ready };
    for (const lot of (given.lots ?? []).map((part) => byIndex.get(part.lot))) {
      lot.orders.push(order);
      lot.late ||= order.late > lost && (lot.to > due || lot.period + waits.get(item) > period);
    }
    return order;
  });
}

function itemOf({ id, initial_inventory: opening = 0, safety_stock: floor = 0 }, metrics, axis) {
  const floors = () => (Array.isArray(floor) ? floor : Array(axis.count).fill(floor));
  return {
    id,
    stock: () => levelsOver(axis, opening, metrics.stock[id].map((level, at) => level - metrics.backlog[id][at])),
    safety: () => (floors().some(Boolean) ? levelsOver(axis, floors()[0], floors()) : []),
  };
}

export function read(problem, { metrics }) {
  const { periods } = metrics;
  const axis = periods.length ? calendarAxis([periods[0].start_time, ...periods.map((each) => each.end_time)].map(wallClock)) : numberedAxis(problem);
  const lots = metrics.lots.map((lot) => lotOf(lot, metrics, axis));
  return {
    axis,
    machines: problem.machines.map((machine) => machineOf(machine, metrics, axis)),
    items: problem.items.map((item) => itemOf(item, metrics, axis)),
    lots,
    orders: ordersOf(problem, metrics, lots, axis),
    faults: metrics.violations,
    costs: metrics.costs,
    duration: inHours,
  };
}
