// A dated-demand result, in the shape of plan.js. Its machine time is counted in periods, and a lot also has its `startTime`.

import { counted } from "../dom.js";
import { inHours, intervalsOf, levelsOver } from "./plan.js";
import { DAY, MINUTE, calendarAxis, numberedAxis, wallClock } from "./time_axis.js";

const MACHINE = "Machine";
// Without a calendar, periods are added up so that the load has at most so many bars.
const MOST_LOAD_BARS = 30;

function axisOf(problem, { clock_marks: marks }) {
  const { calendar } = problem;
  if (!calendar) return numberedAxis(problem);
  const known = new Map(marks.map((mark) => [mark.period, mark.start_time]));
  const edges = [];
  for (let period = 1, place; period <= problem.periods + 1; period++) {
    place = known.has(period) ? wallClock(known.get(period)) : place + calendar.period_minutes * MINUTE;
    edges.push(place);
  }
  return calendarAxis(edges, calendar);
}

/** By day with a calendar, unless a period is longer. */
function loadOf({ batches, unavailable_periods: closed }, axis) {
  const uses = Array(axis.count + 1).fill("idle"), bars = new Map(), size = Math.ceil(axis.count / MOST_LOAD_BARS);
  for (const { setup_start: begins, start } of batches) uses.fill("changeover", Math.max(1, begins), start);
  for (const { start, end } of batches) uses.fill("producing", start, end + 1);
  for (const period of closed) uses[period] = null;
  for (let period = 1; period <= axis.count; period++) {
    const from = axis.startOf(period), key = Math.floor(axis.hasDates ? from / DAY : (period - 1) / size);
    if (!bars.has(key)) bars.set(key, { from, producing: 0, changeover: 0, idle: 0, overtime: 0 });
    bars.get(key).to = axis.endOf(period);
    if (uses[period]) bars.get(key)[uses[period]]++;
  }
  return [...bars.values()].map((bar) => ({ ...bar, label: (axis.days ?? axis.span)(bar.from, bar.to) }));
}

function lotsOf({ solution, metrics }, axis) {
  // The metrics list the batches by start, and a planner's own solution need not.
  const given = solution.batches.map((batch, index) => ({ ...batch, index })).sort((a, b) => a.start - b.start);
  return metrics.batches.map((batch, at) => ({
    index: given[at].index, machine: MACHINE, item: batch.item, name: batch.item, product: batch.item, period: batch.start, quantity: batch.quantity,
    from: axis.startOf(batch.start), to: Math.max(axis.startOf(batch.start), axis.endOf(batch.end)), work: given[at].periods,
    changeover: batch.setup_periods ? { from: axis.startOf(batch.setup_start), to: axis.startOf(batch.start), work: batch.setup_periods } : null,
    parts: [{ period: batch.start, quantity: batch.quantity, to: axis.endOf(batch.end) }], orders: [], late: false, supplies: [], users: [], startTime: batch.start_time,
  }));
}

/** One item's orders. A late one is also added to the lot that completes it. */
function ordersOf(item, metrics, lots, axis) {
  const own = (entries) => entries.filter((entry) => entry.item === item.id);
  const orderOf = (id, quantity, period) => ({ id, item: item.id, quantity, due: axis.endOf(period), overdue: false, late: 0, lost: 0, ready: null });
  const orders = (item.demand ?? []).map(({ id, quantity, period }, at) => orderOf(id, quantity, period ?? metrics.due_periods[item.id][at]));
  const byDate = Map.groupBy(orders, ({ due }) => due);
  // A firm order that is missed is a fault, and is not among the late orders. The last orders of its period go short.
  for (const { period, quantity } of own(metrics.violations).filter(({ rule }) => rule === "shortage")) {
    let missing = quantity;
    for (const order of byDate.get(axis.endOf(period))?.toReversed() ?? []) missing -= order.late = Math.max(0, Math.min(order.quantity, missing));
  }
  const made = own(lots);
  for (const late of own(metrics.late_orders)) {
    // The opening backlog and the target stock are not in `demand`.
    if (late.order == null) orders.push(orderOf(null, late.overdue ? -item.initial_inventory : item.target_inventory, late.period));
    const order = orders.at(late.order ?? -1), ready = late.completed_period == null ? null : axis.endOf(late.completed_period);
    Object.assign(order, { late: late.quantity_late, ready }, late.overdue && { overdue: true, due: axis.start });
    const lot = ready !== null && made.find(({ from, to }) => from < ready && ready <= to);
    if (lot) Object.assign(lot, { late: true }).orders.push(order);
  }
  return orders.filter((order) => order.quantity > 0);
}

export function read(problem, result) {
  const { metrics, solution } = result, axis = axisOf(problem, metrics), lots = lotsOf(result, axis);
  const opening = ({ id, initial_inventory: own = 0 }) => new Map(Object.entries(solution.target_inventory ?? {})).get(id) ?? own;
  return {
    axis,
    machines: [{ id: MACHINE, breaks: intervalsOf(metrics.unavailable_periods, axis), load: loadOf(metrics, axis) }],
    items: problem.items.map((item) => ({
      id: item.id,
      product: item.id,
      receipts: () => [],
      uses: () => [],
      stock: () => levelsOver(axis, opening(item), metrics.stock[item.id]),
      safety: () => (metrics.targets?.[item.id]?.safety_stock ? [axis.start, axis.end].map((place) => [place, metrics.targets[item.id].safety_stock]) : []),
    })),
    lots,
    purchases: [],
    orders: problem.items.flatMap((item) => ordersOf(item, metrics, lots, axis)),
    faults: metrics.violations.map(({ rule, message, batch }) => ({ rule, message, lot: batch })),
    costs: metrics.costs,
    duration: (periods) => (problem.calendar ? inHours(periods * problem.calendar.period_minutes / 60) : counted(periods, "period")),
  };
}
