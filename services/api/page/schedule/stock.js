// One item's stock over time, with the lots that raise it and the orders that take it.

import { field, h, number, options, show, sum } from "../dom.js";
import { grid } from "../grid.js";
import { legendOf, plot, tip, valueAxis } from "../plot.js";
import { ruler, slider } from "./ruler.js";
import { fateOf, placeColumn } from "./wording.js";

/** [[place, total]] of the entries that share a place. */
const totals = (entries, placeOf, valueOf) => [...Map.groupBy(entries, placeOf)].map(([place, own]) => [place, sum(own.map(valueOf))]);

function stockChart(item, lots, orders, purchases, axis) {
  const due = (order) => Math.max(axis.start, order.due), levels = item.stock();
  const series = [
    { name: "Stock", style: "c0", type: "line", data: levels, areaStyle: { opacity: 0.1 }, showSymbol: levels.length < 60, z: 4 },
    { name: "Safety stock", style: "c1", type: "line", data: item.safety(), step: "start", showSymbol: false, lineStyle: { type: "dashed" } },
    { name: "Most in stock", style: "c3", type: "line", data: item.limit == null ? [] : [[axis.start, item.limit], [axis.end, item.limit]], showSymbol: false, lineStyle: { type: "dashed" } },
    { name: "Made", style: "c2", type: "bar", data: totals(lots.flatMap((lot) => lot.parts), (part) => axis.endOf(axis.periodAt(part.to - 1e-3)), (part) => part.quantity) },
    { name: "Received", style: "c4", type: "bar", data: totals(item.receipts(), due, (receipt) => receipt.quantity) },
    { name: "Bought", style: "c5", type: "bar", data: totals(purchases, (each) => axis.endOf(each.arrival_period), (each) => each.quantity) },
    { name: "Used", style: "c8", type: "bar", data: totals(item.uses(), (use) => axis.endOf(use.period), (use) => -use.quantity) },
    { name: "Due", style: "muted", type: "bar", data: totals(orders, due, (order) => order.late - order.quantity).filter(([, units]) => units) },
    { name: "Due and late", style: "late", type: "bar", data: totals(orders.filter((order) => order.late), due, (order) => -order.late) },
  ].filter(({ data }) => data.length);
  const description = `Units of ${item.id} in stock at the end of each period.${levels.some(([, level]) => level < 0) ? " Below 0 they are owed." : ""} What comes in points up, and what goes out down.`;
  const element = h("div", { class: "plot stock-plot", role: "img", "aria-label": description });
  const valuesAt = (found) => tip(axis.until(found[0].value[0]), found.map(({ seriesIndex, value }) =>
    `${series[seriesIndex].name}: ${number(series[seriesIndex].type === "bar" ? Math.abs(value[1]) : value[1])}`));
  plot(element, (theme) => {
    const dates = ruler(axis, theme), look = { symbol: "circle", barWidth: element.clientWidth > 600 ? 7 : 4, barGap: "-100%" };
    return {
      grid: { left: 4, right: 14, top: 56, bottom: 10 },
      tooltip: { trigger: "axis", formatter: valuesAt },
      xAxis: { ...dates.xAxis, show: true, axisLabel: { show: false }, axisTick: { show: false }, splitLine: { show: false } },
      yAxis: valueAxis(theme),
      dataZoom: [{ ...slider(theme), filterMode: "none" }],
      series: [...series.map(({ style, ...own }) => ({ ...look, ...own, color: theme.of(style) })), dates.series],
    };
  });
  return h("figure", {}, element, legendOf(series), h("figcaption", {}, description));
}

function movements(item, lots, orders, purchases, { axis, machines }) {
  const rows = [
    ...lots.map((lot) => [lot.to, machines.length > 1 ? `Run on ${lot.machine}` : "Run", lot.quantity, null, lot.late ? "Too late for an order" : null]),
    ...item.receipts().map((receipt) => [receipt.due, `Receipt ${receipt.id ?? ""}`, receipt.quantity, null, null]),
    ...purchases.map((each) => [axis.hasDates ? each.arrives : axis.endOf(each.arrival_period), `Purchase of ${axis.period(each.period)}`, each.quantity, null, null]),
    ...item.uses().map((use) => [axis.endOf(use.period), `Used for ${use.parent}`, null, use.quantity, null]),
    ...orders.map((order) => [order.due, `Order ${order.id ?? ""}`, null, order.quantity, order.late ? `${number(order.late)} late. ${fateOf(order, axis)}` : null]),
  ].sort((a, b) => a[0] - b[0]);
  const columns = [placeColumn("Finished or due", axis), "What", "In", "Out", "Remark"];
  return grid("Runs, receipts and orders", columns, rows, { markRow: (row) => row[4] && "bad", maxHeight: "20rem" });
}

/** `state.item`: the id of the item to show, which the menu changes. */
export function stockView({ plan }, state) {
  const outlet = h("div"), late = new Set(plan.orders.filter((order) => order.late).map(({ item }) => item));
  const menu = h("select", { onchange: draw }, options(plan.items.map(({ id }, index) => [index, late.has(id) ? `${id} (late)` : id])));
  menu.value = Math.max(0, plan.items.findIndex(({ id }) => id === state.item));
  function draw() {
    const item = plan.items[menu.value], [lots, orders] = [plan.lots, plan.orders].map((all) => all.filter((each) => each.item === item.id));
    const purchases = plan.purchases.filter((each) => each.item === item.id && each.arrives !== null);
    state.item = item.id;
    show(outlet, stockChart(item, lots, orders, purchases, plan.axis), movements(item, lots, orders, purchases, plan));
  }
  draw();
  return [h("div", { class: "row" }, field("Item", menu)), outlet];
}
