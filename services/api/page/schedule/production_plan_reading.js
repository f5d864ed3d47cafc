// A production plan's result, in the shape of plan.js.

import { readMaterials } from "./materials.js";
import { inHours, intervalsOf, levelsOver, without } from "./plan.js";
import { HOUR, calendarAxis, numberedAxis, wallClock } from "./time_axis.js";

export const isByClock = (problem) => Boolean(problem.calendar) || problem.runs_span_periods !== false;

const hoursIn = (load, period) => load.producing[period - 1] + load.changing_over[period - 1] + load.idle[period - 1];

function machineOf({ id }, metrics, axis) {
  const load = metrics.load[id], periods = load.idle.map((_, index) => index + 1);
  const working = metrics.working_times.find(({ machines }) => machines.includes(id))?.intervals;
  return {
    id,
    // Without working times, all that is known is which periods have no hours.
    breaks: working
      ? without([axis.start, axis.end], working.map((each) => [wallClock(each.start_time), wallClock(each.end_time)]))
      : intervalsOf(periods.filter((period) => !hoursIn(load, period)), axis),
    load: periods.map((period, at) => ({
      from: axis.startOf(period), to: axis.endOf(period), label: axis.period(period),
      producing: load.producing[at], changeover: load.changing_over[at], idle: load.idle[at], overtime: load.overtime[at] ?? 0,
    })),
  };
}

/** The place of a working hour of a period, whose hours are spread evenly over it. An hour below 0 lies in an earlier period. */
function placeOfHour(hour, period, load, axis) {
  while (hour < -1e-5 && period > 1) hour += hoursIn(load, --period);
  return axis.startOf(period) + Math.min(1, Math.max(0, hour) / (hoursIn(load, period) || 1));
}

/** The places where a lot's changeover begins and ends, and its production begins and ends. */
function placesOf(lot, load, axis) {
  const { start_time: start, start_hour: hour, changeover_hours: changing } = lot;
  if (start) return [lot.changeover_start_time ?? start, lot.changeover_end_time ?? start, start, lot.end_time].map(wallClock);
  const begins = lot.changeover_start_hour ?? hour;
  return [begins, begins + changing, hour, hour + lot.hours].map((each) => placeOfHour(each, lot.period, load, axis));
}

/** The service's lots, those of a run joined if the plan has runs that never pause. */
function lotsOf(problem, metrics, axis) {
  const areRunsWhole = isByClock(problem) && metrics.runs.every((run) => run.start_hour !== null);
  const items = new Map(problem.items.map((item) => [item.id, item]));
  return [...Map.groupBy(metrics.lots, (lot) => (areRunsWhole ? lot.run : lot.lot)).values()].map((own) => {
    const [first] = own, { machine, item, period } = first, run = areRunsWhole ? metrics.runs[first.run - 1] : first;
    const places = own.map((lot) => placesOf(lot, metrics.load[machine], axis)), [[begins, changed, from]] = places;
    const parts = own.map((lot, at) => ({ index: lot.lot, period: lot.period, quantity: lot.quantity, to: Math.max(from, places[at][3]) }));
    const changeover = run.changeover_hours ? { from: begins, to: changed, work: run.changeover_hours } : null;
    const { step, step_of: owner } = items.get(item), product = owner ?? item, name = step ? `${product} (${step})` : item;
    return {
      index: first.lot, run: first.run, machine, item, name, product, step: step ?? (owner && item), period, quantity: run.quantity, from, to: parts.at(-1).to,
      work: run.hours, changeover, parts, isRun: areRunsWhole, orders: [], late: false, supplies: [], users: [],
    };
  });
}

/** The orders, each also added to the lots that serve it. `byIndex` gives the lot and its part for a position in the solution. */
function ordersOf(problem, metrics, byIndex, axis) {
  const items = new Map(problem.items.map((item) => [item.id, item]));
  // Of very many orders, the result lists those without an id only if they are late.
  const unlisted = metrics.orders.some(({ id }) => id == null) ? [] : metrics.late_orders.filter(({ id }) => id == null);
  const placeOf = (time, period) => (time ? wallClock(time) : period == null ? null : axis.endOf(period));
  const keyOf = (each) => JSON.stringify([each.item, each.id, each.due_time, each.period, each.quantity]);
  const reasons = new Map(metrics.late_orders.map((each) => [keyOf(each), each.message]));
  return [...metrics.orders, ...unlisted].map((given) => {
    const { id, item, quantity, period, lost_quantity: lost = 0 } = given, { wait_periods: periods = 0, wait_hours: hours = 0 } = items.get(item);
    const due = placeOf(given.due_time, period), ready = placeOf(given.ready_time, given.ready_period ?? given.completed_period);
    const order = { id, item, quantity, due, overdue: period === 0, late: Math.max(given.late_quantity, lost), lost, ready, why: reasons.get(keyOf(given)), supplies: [] };
    for (const { lot, part } of (given.lots ?? []).map((share) => byIndex.get(share.lot))) {
      if (lot.orders.at(-1) !== order) lot.orders.push(order);
      lot.late ||= order.late > lost && (part.to + hours * HOUR > due || part.period + periods > period);
    }
    return order;
  });
}

function itemOf({ id, initial_inventory: opening = 0, safety_stock: floor = 0, receipts = [], step_of: owner, max_inventory: limit }, metrics, axis) {
  const floors = () => (Array.isArray(floor) ? floor : Array(axis.count).fill(floor));
  return {
    id,
    product: owner ?? id,
    limit,
    uses: () => metrics.uses.filter(({ item }) => item === id),
    receipts: () => receipts.map((each) => ({ ...each, due: each.due ? axis.dueAt(each.due) : axis.edges[each.period] })).filter(({ due }) => due <= axis.end),
    stock: () => levelsOver(axis, opening, metrics.stock[id].map((level, at) => level - metrics.backlog[id][at])),
    safety: () => (floors().some(Boolean) ? levelsOver(axis, floors()[0], floors()) : []),
  };
}

export function read(problem, { metrics }) {
  const { periods } = metrics;
  const axis = periods.length ? calendarAxis([periods[0].start_time, ...periods.map((each) => each.end_time)].map(wallClock), problem.calendar) : numberedAxis(problem);
  const lots = lotsOf(problem, metrics, axis), byIndex = new Map(lots.flatMap((lot) => lot.parts.map((part) => [part.index, { lot, part }])));
  const orders = ordersOf(problem, metrics, byIndex, axis);
  return {
    axis,
    machines: problem.machines.map((machine) => machineOf(machine, metrics, axis)),
    items: problem.items.map((item) => itemOf(item, metrics, axis)),
    lots,
    orders,
    purchases: readMaterials(metrics, Map.groupBy(lots, (lot) => lot.run), orders, axis),
    faults: metrics.violations.map((fault) => ({ ...fault, lot: byIndex.get(fault.lot)?.lot.index })),
    costs: metrics.costs,
    duration: inHours,
  };
}
