// Make to stock: a policy's levels, fill rates and costs, and its min/max levels as files for ERP systems.

import { post } from "../api.js";
import { action, card, counted, field, h, percent, sum, words } from "../dom.js";
import { ERPS } from "../erps.js";
import { byItem, inItemOrder, stackChart, timeUnit } from "../item_charts.js";
import { levelsCard } from "../levels.js";
import { fillRate, missedTargets } from "../outcomes.js";
import { warnings } from "../plain_words.js";

const COSTLIEST = 12;
const PLACES = { location: "Location (Odoo)", warehouse: "Warehouse (ERPNext)", plant: "Plant (SAP)", odoo_version: "Odoo version" };

export const title = "Make to stock: min/max levels for random demand";
export const objective = (problem) => `Cost per ${timeUnit(problem)}`;
export const outcome = ({ outcome: found, metrics }) => found === "unknown" && metrics && missedTargets(metrics) > 0 && "Not every target met";
export const usualAlgorithm = "base_stock";
export const hiddenTables = ["backtest"];

export function besideCost(problem, before, after) {
  const service = ({ metrics }) => `${percent(fillRate(problem, metrics))} of demand from stock` +
    (missedTargets(metrics) ? ` and miss the target of ${counted(missedTargets(metrics), "item")}` : "");
  return `Today's levels serve ${service(before)}. These serve ${service(after)}.`;
}

export function charts(problem, result, { request }) {
  const { solution: { policy }, metrics, reoptimization } = result;
  const costs = inItemOrder(problem, metrics.items).map(([id, item]) => [id, item.costs]).sort(([, a], [, b]) => sum(Object.values(b)) - sum(Object.values(a)));
  const description = costs.length > COSTLIEST ? `The ${COSTLIEST} costliest items, by cause.` : "Each item's cost by cause.";
  const isOwn = request.algorithm?.name === "evaluate";
  return [
    levelsCard(problem, result, !reoptimization?.previous_run_id && !isOwn && request.start?.policy),
    policy.sequence && card("Sequence", h("p", {}, policy.sequence.join(" → "))),
    stackChart("Where the cost goes", description, `Cost per ${timeUnit(problem)}`, costs.slice(0, COSTLIEST)),
  ];
}

export const current = {
  columns: () => ["Reorder point", "Fill up to"],
  solution: (problem, rows) => ({
    policy: { type: "base_stock", items: byItem(problem, (row) => ({ reorder_point: rows[row][0], order_up_to: rows[row][1] })) },
  }),
};

function uploadQuery(layout) {
  const given = [...new FormData(document.getElementById("upload-places"))].filter(([, value]) => value.trim());
  return new URLSearchParams([["layout", layout], ...given]);
}

export const downloads = ({ solution }) =>
  (solution?.policy.type === "base_stock" ? Object.entries(ERPS).map(([layout, name]) => [`Min/max for ${name}`, () => uploadQuery(layout)]) : []);

function uploadAdvice(problem) {
  return [
    !problem.ordering && warnings(["An ERP will not deliver this cost and these fill rates: it orders less and later than was simulated. " +
      "For levels to upload, read your files again with your ERP chosen, or say how it orders under Data, Settings."]),
    h("details", {}, h("summary", {}, "Location, warehouse or plant for the upload"),
      h("p", { class: "hint" }, "For the items that have none in the item table."),
      h("form", { id: "upload-places", class: "fields" }, Object.entries(PLACES).map(([name, label]) => field(label, h("input", { name }))))),
  ];
}

export function advice(request, { solution }, outlet) {
  if (!solution) return null;
  if (solution.policy.type === "base_stock") return uploadAdvice(request.problem);
  const solveAsMinMax = action(outlet, async () => {
    const start = request.start?.policy.type === "base_stock" ? request.start : null;
    location.hash = `#/runs/${(await post("v1/runs", { ...request, start, algorithm: { name: "base_stock" } })).id}`;
  });
  return h("p", { class: "hint" },
    `An ERP's min/max fields cannot express this ${words(solution.policy.type).toLowerCase()} policy. `,
    h("button", { type: "button", class: "link", onclick: solveAsMinMax }, "Solve for min/max levels"));
}
