// A result in a planner's terms, for its headline and for comparing what-ifs.
//
// For each kind, `service` gives [label, value, format] and `decisions` gives [what, its aspect, a number]. With `addsUp`, the
// decisions of one aspect have a meaningful total.

import { number, percent, sum, words } from "./dom.js";
import { inItemOrder, inUnit } from "./item_charts.js";

/** The share of all units demanded that are served from stock at once. */
export function fillRate({ items }, metrics) {
  const demand = (item) => item.demand_forecast ?? item.demand_mean, total = sum(items.map(demand));
  return total ? sum(items.map((item) => demand(item) * metrics.items[item.id].fill_rate)) / total : 1;
}

export const missedTargets = (metrics) => Object.values(metrics.items).filter((item) => item.meets_min_fill_rate === false).length;

export const aspectOf = (name) => (name === "order_up_to" ? "Fill up to" : words(name));

const lateness = ({ late_orders: late }) => [["Late orders", late.length], ["Units late", sum(late.map((order) => order.late_quantity ?? order.quantity_late))]];

const fillRates = ({ service }) => (service ? [
  ["Expected spending", service.cost], ["Expected fill rate", service.fill_rate, percent], ["Items at risk", service.items_at_risk.length],
  service.hours_missing > 0 && ["Hours missing", service.hours_missing],
] : []);

/** The number, the total quantity and the timing of `runs`, for each item on each machine. */
const totals = (runs) => [...Map.groupBy(runs, (run) => JSON.stringify([run.item, run.machine])).values()].flatMap((own) => {
  const [{ item, machine }] = own, where = machine ? ` on ${machine}` : "";
  const starts = own.map((run) => run.first_period ?? run.start);
  return [
    [item, `Runs${where}`, own.length], [item, `Quantity${where}`, Number(sum(own.map((run) => run.quantity)).toPrecision(6))],
    [item, `Mean starting period${where}`, sum(starts) / own.length],
  ];
});

const OUTCOMES = {
  make_to_stock: {
    addsUp: true,
    service: (problem, { metrics }) => [
      ["Served from stock", fillRate(problem, metrics), percent],
      problem.items.some((item) => item.min_fill_rate) && ["Targets missed", missedTargets(metrics)],
      ["Mean stock", Number(sum(Object.values(metrics.items).map((item) => item.mean_stock)).toPrecision(4))],
      ["Machine busy", 1 - metrics.machine.idle, percent],
    ],
    decisions: (problem, { solution }) => inItemOrder(problem, solution.policy.items).flatMap(([id, levels]) =>
      ["reorder_point", "order_up_to"].filter((name) => name in levels).map((name) => [id, aspectOf(name), levels[name]])),
  },
  production_plan: {
    service: (_, { metrics }) => [
      ...fillRates(metrics), ...lateness(metrics), ["Runs", metrics.runs.length], ["Hours of changeovers", sum(metrics.runs.map((run) => run.changeover_hours))],
    ],
    decisions: (_, { metrics }) => totals(metrics.runs),
  },
  dated_demand: {
    service: (_, { metrics }) => [...lateness(metrics), ["Runs", metrics.batches.length]],
    decisions: (_, { metrics }) => totals(metrics.batches),
  },
  make_to_order: {
    addsUp: true,
    service: (problem, { metrics }) => [
      problem.waiting_cost && [inUnit(problem, "Lead time alone"), metrics.mean_lead_time],
      ["Jobs in process", metrics.work_in_process],
      ["Busiest machine", Math.max(...Object.values(metrics.machines).map((machine) => machine.utilisation)), percent],
    ],
    decisions: (_, { solution }) => Object.entries(solution.lot_sizes).flatMap(([machine, sizes]) =>
      Object.entries(sizes).map(([id, size]) => [id, `Lot size on ${machine}`, size])),
  },
  flow: { addsUp: true, decisions: (_, { solution }) => Object.entries(solution.lot_sizes).map(([id, size]) => [id, "Lot size", size]) },
};

const of = (part) => (problem, result) => (result?.solution && result.metrics && OUTCOMES[problem.kind]?.[part]?.(problem, result)) || [];

/** [[label, text]]. */
export const serviceOf = (problem, result) =>
  of("service")(problem, result).filter((each) => each && each[1] != null).map(([label, value, format = number]) => [label, format(value)]);

/** [[label, text]]: the decisions over all items. Searches agree on these far better than on any one item's. */
export function totalsOf(problem, result) {
  const decisions = OUTCOMES[problem.kind]?.addsUp ? of("decisions")(problem, result) : [];
  return [...Map.groupBy(decisions, ([, aspect]) => aspect)].map(([aspect, own]) => [`${aspect}, all items`, number(sum(own.map(([, , value]) => value)))]);
}

/** [[what, its aspect, before, after]], for the decisions that differ. One that a result does not make is undefined. */
export function moves(problem, before, after) {
  const [old, fresh] = [before, after].map((result) => new Map(of("decisions")(problem, result).map(([what, aspect, value]) => [JSON.stringify([what, aspect]), value])));
  return [...new Set([...old.keys(), ...fresh.keys()])].map((key) => [...JSON.parse(key), old.get(key), fresh.get(key)]).filter(([, , a, b]) => a !== b);
}
