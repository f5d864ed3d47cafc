// An item's demand with its forecast, and its expected stock beside its safety stock.

import { h, number } from "../dom.js";
import { legendOf, plot, tip, valueAxis } from "../plot.js";

/**
 * @typedef {{history: (number | null)[], mean: number[], low: number[], high: number[], unconsumed: number[], safety_stock: number[]}} Forecast
 * @typedef {{name: string, style: string, type: string, data: (number | null)[]} & Record<string, any>} Series
 * @typedef {(period: number) => string} Label Names a period; 0 is the last before the plan.
 */

const DAY = 864e5, DAYS_IN = { day: 1, week: 7, month: 365.25 / 12 };

/** @type {(calendar: {start: string, period?: "day" | "week" | "month"} | null | undefined) => Label} */
export function periodLabel(calendar) {
  if (!calendar) return (period) => (period > 0 ? `Period ${period}` : `${1 - period} before`);
  const unit = calendar.period ?? "day", isMonthly = unit === "month";
  const first = Date.parse(isMonthly ? `${calendar.start.slice(0, 7)}-15` : calendar.start.slice(0, 10));
  const format = new Intl.DateTimeFormat(undefined, { timeZone: "UTC", month: "short", ...(isMonthly ? { year: "numeric" } : { day: "numeric" }) });
  return (period) => format.format(first + (period - 1) * DAYS_IN[unit] * DAY);
}

/** @type {(description: string, labels: string[], series: Series[], lines: (at: number) => (string | false)[]) => HTMLElement} */
function chart(description, labels, series, lines) {
  const element = h("div", { class: "plot service-plot", role: "img", "aria-label": description });
  plot(element, (/** @type {any} */ theme) => ({
    grid: { left: 4, right: 14, top: 12, bottom: 10 },
    tooltip: { trigger: "axis", formatter: (/** @type {{dataIndex: number}[]} */ [{ dataIndex }]) => tip(labels[dataIndex], lines(dataIndex)) },
    xAxis: { type: "category", data: labels, axisLabel: { color: theme.faint, hideOverlap: true }, axisLine: { lineStyle: { color: theme.line } }, axisTick: { show: false } },
    yAxis: valueAxis(theme),
    series: series.map(({ style, ...own }) => ({ showSymbol: labels.length < 3, ...own, color: theme.of(style) })),
  }));
  return h("figure", {}, element, legendOf(series.filter(({ name }) => name)), h("figcaption", {}, description));
}

/** @type {(id: string, forecast: Forecast, label: Label) => HTMLElement} */
export function demandChart(id, { history, mean, low, high, unconsumed }, label) {
  const past = history.length, ahead = (/** @type {number[]} */ values) => [...history.map(() => null), ...values];
  const band = { type: "line", stack: "band", step: "middle", lineStyle: { opacity: 0 }, showSymbol: false, style: "c6" };
  const series = [
    ...(past ? [{ name: "Past demand", style: "muted", type: "bar", data: history }] : []),
    { ...band, name: "", data: ahead(low) },
    { ...band, name: "8 times in 10", data: ahead(high.map((value, at) => value - low[at])), areaStyle: { opacity: 0.25 } },
    { name: "Forecast", style: "c0", type: "line", step: "middle", data: ahead(mean) },
  ];
  /** @param {number} index */
  function lines(index) {
    const at = index - past, units = history[index];
    if (at < 0) return [units === null ? "Not recorded" : `Demand: ${number(units)}`];
    const consumed = mean[at] - unconsumed[at];
    return [`Forecast: ${number(mean[at])}`, `8 times in 10: ${number(low[at])} to ${number(high[at])}`, consumed > 0 && `Consumed by open orders: ${number(consumed)}`];
  }
  return chart(`Demand for ${id} in each period.`, ahead(mean).map((_, index) => label(index - past + 1)), series, lines);
}

/** @type {(id: string, forecast: Forecast, levels: number[], label: Label) => HTMLElement} */
export function stockChart(id, { safety_stock: safety }, levels, label) {
  const series = [
    { name: "Expected stock", style: "c0", type: "line", data: levels, areaStyle: { opacity: 0.1 } },
    { name: "Implied safety stock", style: "c1", type: "line", data: safety, lineStyle: { type: "dashed" } },
  ];
  const description = `Stock of ${id} at each period's end, if demand is as forecast. A new lot should come when it nears the safety stock.`;
  return chart(description, levels.map((_, at) => label(at + 1)), series, (at) => series.map(({ name, data }) => `${name}: ${number(data[at])}`));
}

/** `points`: for each plan its name, its expected fill rate and its spending. @type {(points: [string, number, number][]) => HTMLElement} */
export function costCurve(points) {
  const description = "Expected spending against the expected fill rate.", sorted = points.toSorted((a, b) => a[1] - b[1]);
  const element = h("div", { class: "plot service-plot", role: "img", "aria-label": description });
  plot(element, (/** @type {any} */ theme) => ({
    grid: { left: 4, right: 60, top: 30, bottom: 10 },
    tooltip: { formatter: (/** @type {{dataIndex: number}} */ { dataIndex: at }) => tip(sorted[at][0], `Spending: ${number(sorted[at][2])}`) },
    xAxis: { ...valueAxis(theme, (/** @type {number} */ value) => `${number(value)}%`), scale: true },
    yAxis: valueAxis(theme),
    series: [{
      type: "line", symbol: "circle", symbolSize: 9, color: theme.of("c0"), data: sorted.map(([, fill, cost]) => [100 * fill, cost]),
      label: { show: true, color: theme.ink, formatter: (/** @type {{dataIndex: number}} */ { dataIndex }) => sorted[dataIndex][0] }, labelLayout: { hideOverlap: true },
    }],
  }));
  return h("figure", {}, element, h("figcaption", {}, description));
}
