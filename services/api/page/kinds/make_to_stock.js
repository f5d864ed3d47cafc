// Make to stock: a policy's levels, fill rates and costs, and its min/max levels as files for ERP systems.

import { get, post } from "../api.js";
import { action, card, counted, field, h, percent, sum, words } from "../dom.js";
import { ERPS } from "../erps.js";
import { byItem, inItemOrder, stackChart, timeUnit } from "../item_charts.js";
import { levelsCard } from "../levels.js";
import { fillRate, missedTargets } from "../outcomes.js";
import { warnings } from "../plain_words.js";

const COSTLIEST = 12;
// What each system's file needs for the items that have none of their own: [name, label, whether it refuses the file without].
const PLACES = {
  odoo: [["location", "Location (Odoo)", false], ["odoo_version", "Odoo version", false]],
  erpnext: [["warehouse", "Warehouse (ERPNext)", true]],
  sap: [["plant", "Plant (SAP)", true]],
};
const ORDERS_BY = { odoo: ["up_to_max"], erpnext: ["fixed"], sap: ["up_to_max", "fixed"] };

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

/** The ERP's levels as a policy to score. An item without any has its new ones, and so adds nothing to the saving. */
export function today(problem, { solution }) {
  const lacking = problem.items.filter((item) => !item.current_levels);
  if (lacking.length === problem.items.length || (lacking.length && solution?.policy.type !== "base_stock")) return null;
  const items = byItem(problem, (at) => problem.items[at].current_levels ?? solution.policy.items[problem.items[at].id]);
  const remark = lacking.length > 0 && `Today's levels are not known for ${counted(lacking.length, "item")}, so both costs have the new ones there.`;
  return { start: { policy: { type: "base_stock", items } }, remark };
}

export async function charts(problem, result, { request, run }) {
  const { solution: { policy }, metrics, reoptimization } = result;
  const costs = inItemOrder(problem, metrics.items).map(([id, item]) => [id, item.costs]).sort(([, a], [, b]) => sum(Object.values(b)) - sum(Object.values(a)));
  const description = costs.length > COSTLIEST ? `The ${COSTLIEST} costliest items, by cause.` : "Each item's cost by cause.";
  const isOwn = request.algorithm?.name === "evaluate";
  const inErp = problem.erp && problem.ordering && policy.type === "base_stock" && await get(`page/erp-levels/${run.id}`);
  return [
    levelsCard(problem, result, !reoptimization?.previous_run_id && !isOwn && request.start?.policy, inErp),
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

/** The systems that would deliver what was simulated. */
const erpsFor = ({ erp, ordering }) => Object.keys(ERPS).filter((name) => ordering && (erp ?? name) === name && ORDERS_BY[name].includes(ordering.quantity ?? "up_to_max"));

function uploadQuery(layout) {
  const inputs = PLACES[layout].map(([name, label, isNeeded]) => [name, document.querySelector(`#upload-places [name=${name}]`), label, isNeeded]);
  for (const [, input, label, isNeeded] of inputs) {
    if (!input || input.value.trim() || !isNeeded) continue;
    input.focus();
    throw new Error(`Fill in “${label}”: the file is refused without it.`);
  }
  return new URLSearchParams([["layout", layout], ...inputs.map(([name, input]) => [name, input?.value.trim()]).filter(([, value]) => value)]);
}

export const downloads = ({ solution }, problem) =>
  (solution?.policy.type === "base_stock" ? erpsFor(problem).map((layout) => [`Min/max for ${ERPS[layout]}`, () => uploadQuery(layout)]) : []);

function placeField([name, label], request) {
  const key = `lotwise-${name}-${request.name}`;
  return field(label, h("input", { name, value: localStorage.getItem(key), oninput: ({ target }) => localStorage.setItem(key, target.value) }));
}

function uploadAdvice(request) {
  const { problem } = request;
  if (!problem.ordering) {
    return warnings(["There is no file for an ERP, which would not deliver this cost and these fill rates: it orders less and later than was simulated. " +
      "For levels to upload, read your files again with your ERP chosen, or say how it orders under Data, Settings."]);
  }
  const lacking = erpsFor(problem).flatMap((erp) => PLACES[erp]).filter(([name]) => problem.items.some((item) => !item.erp_fields?.[name]));
  return lacking.length > 0 && h("div", { id: "upload-places", class: "fields narrow" }, lacking.map((place) => placeField(place, request)));
}

export function advice(request, { solution }, outlet) {
  if (!solution) return null;
  if (solution.policy.type === "base_stock") return uploadAdvice(request);
  const solveAsMinMax = action(outlet, async () => {
    const start = request.start?.policy.type === "base_stock" ? request.start : null;
    location.hash = `#/runs/${(await post("v1/runs", { ...request, start, algorithm: { name: "base_stock" } })).id}`;
  });
  return h("p", { class: "hint" },
    `An ERP's min/max fields cannot express this ${words(solution.policy.type).toLowerCase()} policy. `,
    h("button", { type: "button", class: "link", onclick: solveAsMinMax }, "Solve for min/max levels"));
}
