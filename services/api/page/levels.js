// A make-to-stock policy by item: its levels, and the fill rate that they promise beside the one in the backtest.

import { card, counted, fixed, h, number, percent, sum } from "./dom.js";
import { ERPS } from "./erps.js";
import { grid } from "./grid.js";
import { timeUnit } from "./item_charts.js";

const MISSED = "Misses its target", SHORT = "Backtest falls short", UNDER = "Backtest under target";
const rounded = (value) => number(Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3)));

function verdict(target, measured, tested) {
  if (measured.meets_min_fill_rate === false) return MISSED;
  if (tested?.holds === false) return SHORT;
  return tested?.replayed_fill_rate < target ? UNDER : null;
}

/** With enough decimals that a rate which misses its target does not read as meeting it. */
const against = (target, rate) => (rate < target && percent(rate) === percent(target) ? `${fixed(Math.floor(1e4 * rate) / 100, 2)}%` : percent(rate));

/** The two levels as columns, and today's beside them. `inErp`: {found, today}, as tables in the ERP's own numbers. */
function levelColumns(inErp) {
  const pair = (low, between, high) => (low == null ? null : `${number(low)} ${between} ${number(high)}`);
  const today = { title: "Today's levels", hozAlign: "right", headerHozAlign: "right" };
  if (!inErp) {
    return [
      [{ title: "Reorder point", hint: "An order starts at or below this stock." }, ({ levels }) => levels.reorder_point],
      [{ title: "Fill up to" }, ({ levels }) => levels.order_up_to ?? levels.max_inventory],
      [today, ({ before }) => pair(before.reorder_point, "to", before.order_up_to)],
    ];
  }
  const [found, before] = [inErp.found, inErp.today].map(({ rows }) => new Map(rows.map(([id, ...levels]) => [id, levels])));
  return [
    ...inErp.found.columns.slice(1).map((title, at) => [{ title, hint: `As in ${ERPS[inErp.found.name]}, and in the upload file.` }, ({ id }) => found.get(id)[at]]),
    [today, ({ id }) => pair(before.get(id)?.[0], "/", before.get(id)?.[1])],
  ];
}

/** `today`: the planner's own policy, if known. */
export function levelsCard(problem, { solution: { policy }, metrics }, today, inErp) {
  const { backtest } = metrics;
  const records = problem.items.map(({ id, min_fill_rate: target, current_levels: current }) => {
    const own = (byId) => (byId && Object.hasOwn(byId, id) ? byId[id] : undefined);
    const measured = own(metrics.items), tested = own(backtest?.items);
    return { id, target, measured, tested, levels: own(policy.items) ?? {}, before: current ?? own(today?.items) ?? {}, verdict: verdict(target, measured, tested) };
  });
  const rank = (record) => [MISSED, SHORT, UNDER, null].indexOf(record.verdict);
  records.sort((a, b) => rank(a) - rank(b));
  const byId = new Map(records.map((record) => [record.id, record]));
  const rate = { format: (value, [id]) => against(byId.get(id).target, value), mark: (value, [id]) => value < byId.get(id).target && "bad" };
  const columns = [
    [{ title: "Item", frozen: true, widthGrow: 2 }, ({ id }) => id],
    ...levelColumns(inErp),
    [{ title: "Mean lot", format: rounded }, ({ measured }) => measured.mean_lot_size],
    [{ title: "Mean stock", format: rounded }, ({ measured }) => measured.mean_stock],
    [{ title: `Cost per ${timeUnit(problem)}`, format: rounded }, ({ measured }) => sum(Object.values(measured.costs))],
    [{ title: "Target fill rate", format: percent }, ({ target }) => target],
    [{ title: "Promised fill rate", hint: "In the long run, by simulation.", ...rate }, ({ measured }) => measured.fill_rate],
    [{ title: "Backtest fill rate", hint: "Had these levels met your recorded demand.", ...rate }, ({ tested }) => tested?.replayed_fill_rate],
    [{ title: "To check", widthGrow: 3, minWidth: 120 }, (record) => record.verdict],
  ].filter(([, value]) => records.some((record) => value(record) != null));
  const count = (text) => records.filter((record) => record.verdict === text).length;
  const findings = [
    count(MISSED) > 0 && `The promise misses the target for ${counted(count(MISSED), "item")}.`,
    backtest && `On your recorded demand these levels would have filled ${percent(backtest.replayed_fill_rate)} for the average item, against ${percent(backtest.promised_fill_rate)} promised.`,
    count(SHORT) > 0 && `For ${counted(count(SHORT), "item")} the gap is more than chance explains.`,
    count(UNDER) > 0 && `A short history can put an item under its target by chance; that may be so for ${counted(count(UNDER), "item")}.`,
    !backtest && "There is no backtest, as the plant has no demand history.",
  ];
  return card("Levels",
    h("p", { class: "hint" }, findings.filter(Boolean).join(" ")),
    grid("Levels", columns.map(([column]) => column), records.map((record) => columns.map(([, value]) => value(record))),
      { markRow: ([id]) => ({ [MISSED]: "bad", [SHORT]: "doubtful" })[byId.get(id).verdict] }));
}
