// What a plan means for the items that are sold from stock: their fill rates, their risks and their forecasts.

import { card, counted, field, h, number, options, percent, show } from "../dom.js";
import { grid } from "../grid.js";
import { demandChart, periodLabel, stockChart } from "./charts.js";

/** @type {(backtest: any, unit: string) => string} */
function backtestInWords(backtest, unit) {
  if (!backtest) return "There is too little history to test the method on.";
  return `Tested on the last ${counted(backtest.periods, unit)} of the history, which it had not seen, the method served ${percent(backtest.fill_rate)} from stock. `
    + `Its forecasts were off by ${percent(backtest.forecast_error)}, and demand lay within their band ${percent(backtest.within_band)} of the time.`;
}

/** @type {(problem: any, result: any) => HTMLElement} */
export function serviceCard(problem, { metrics }) {
  const { service, forecasts } = metrics, label = periodLabel(problem.calendar), atRisk = new Set(service.items_at_risk);
  /** @type {string[]} */
  const ids = [...new Set([...atRisk, ...problem.items.map((/** @type {{id: string}} */ { id }) => id)])].filter((id) => Object.hasOwn(forecasts, id));
  const outlet = h("div", { class: "service-charts" });
  const menu = h("select", { onchange: draw }, options(ids.map((id, index) => [index, atRisk.has(id) ? `${id} (at risk)` : id])));

  function draw() {
    const id = ids[menu.value], owed = metrics.backlog[id];
    const levels = metrics.stock[id].map((/** @type {number} */ units, /** @type {number} */ at) => units - owed[at]);
    show(outlet, demandChart(id, forecasts[id], label), stockChart(id, forecasts[id], levels, label));
  }
  /** @param {any[]} row */
  function choose([id]) {
    menu.value = ids.indexOf(id);
    draw();
  }
  const share = (/** @type {string} */ title, /** @type {string} */ hint) => ({ title, hint, format: percent });
  const columns = [
    "Item", share("Target", "The share of units to serve from stock."), share("Expected", "Over the whole plan."),
    share("Until the next plan", "Over the time in which no later plan can help."), share("Chance of running out", "At the worst moment of that time."),
    "At risk", { title: "Safety stock", hint: "Implied by the target, at the plan's end.", format: (/** @type {number} */ units) => number(Math.round(units)) },
    share("In the test", "Served from stock in the test on the history."),
  ];
  const rows = ids.map((id) => {
    const own = forecasts[id];
    return [id, own.min_fill_rate, own.fill_rate, own.committed_fill_rate, own.stockout_chance, atRisk.has(id) ? label(own.risk_period) : null, own.safety_stock.at(-1), own.backtest_fill_rate];
  });
  draw();
  return card("Fill rates and forecasts",
    h("p", {}, backtestInWords(service.backtest, problem.calendar ? problem.calendar.period ?? "day" : "period")),
    grid("Fill rates", columns, rows, /** @type {any} */ ({ markRow: (/** @type {any[]} */ row) => atRisk.has(row[0]) && "bad", onRow: choose, maxHeight: "20rem" })),
    h("div", { class: "row" }, field("Forecast of", menu)), outlet);
}
