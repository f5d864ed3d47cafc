// A plant's orders: promising a new one, finding one, and why some are late.

import { get } from "../api.js";
import { action, card, counted, field, h, show, table } from "../dom.js";
import { inPlainWords, warnings } from "../plain_words.js";
import { plantPath } from "../plant/stored.js";
import { ask, button, costText, dueText, tryOut, unitsText, whenText } from "./asking.js";
import { delayedTable, promiseCard } from "./promise.js";

/** @type {Record<string, string>} */
const CAUSES = { machine: "Machine", material: "Material", wait: "Wait", earliest_start: "Earliest start", fixed: "Fixed work", cost: "Cost" };
const AT_A_TIME = 20;

/**
 * @param {any} plant
 * @param {any} frame
 * @param {any} order a late one
 */
function causeOf(plant, frame, order) {
  const outlet = h("div"), element = h("div");
  async function search() {
    const { result } = await ask(plant, "remedies", { item: order.item, order: order.id, budget: frame.options().budget });
    const same = result.metrics.late_orders.find((/** @type {any} */ each) => ["id", "due_time", "period", "quantity"].every((name) => each[name] === order[name]));
    if (!same) return show(element, h("p", {}, "It is on time once the plant is solved again."));
    return draw(same, true);
  }
  /**
   * @param {any} late
   * @param {boolean} isSearched
   */
  const draw = ({ cause, message, remedy, period }, isSearched) => show(element,
    cause && h("p", {}, h("span", { class: "status outdated" }, period ? CAUSES[cause] : "Overdue"), " ", inPlainWords(message)),
    remedy && h("p", { class: "remedy" }, h("strong", {}, "Remedy: "), inPlainWords(remedy.message), ` Cost ${costText(remedy.added_cost)}. `,
      !plant.readOnly && button("Try it", outlet, () => tryOut(plant, frame, remedy.message, remedy.changes))),
    remedy?.delayed_orders.length > 0 && delayedTable("Orders that would wait", remedy.delayed_orders),
    !remedy && period > 0 && !plant.readOnly && (isSearched ? h("p", { class: "hint" }, "No remedy was found.") : button("Look for a remedy", outlet, search)),
    outlet);
  return draw(order, false);
}

/** @param {any} order */
const headline = (order) => [
  h("strong", {}, order.id ?? "An order"), ` for ${unitsText(order.quantity)} of ${order.item}, due ${dueText(order)}: `,
  order.ready_period === 0 ? "in stock" : `ready ${whenText(order.ready_time, order.ready_period ?? order.completed_period)}`,
  order.late_quantity > 0 && `, ${unitsText(order.late_quantity)} missing when due`,
];

/**
 * @param {any} plant
 * @param {any} frame
 */
function findCard(plant, frame) {
  const number = h("input", { type: "search", required: true }), outlet = h("div"), found = h("div", { role: "status" });
  /** @param {any} line */
  const lineOf = ({ order, late, runs, purchases }) => h("div", { class: "order" },
    h("p", {}, headline(order), order.from_stock > 0 && `. ${unitsText(order.from_stock)} come from stock`, "."),
    late && causeOf(plant, frame, late),
    runs.length > 0 && table("Runs behind it", ["Run", "Machine", "Item", "Start", "End", "Quantity", "For this order"], runs.map((/** @type {any} */ run) =>
      [run.run_id, run.machine, run.item, whenText(run.start_time, run.first_period), whenText(run.end_time, run.last_period), run.quantity, run.for_order])),
    purchases.length > 0 && table("Purchases behind it", ["Item", "Supplier", "To order", "Arrives", "Quantity", "For this order"], purchases.map((/** @type {any} */ each) =>
      [each.item, each.supplier, whenText(each.order_date, each.period), whenText(each.arrival_time, each.arrival_period), each.quantity, each.for_order])));
  const find = action(outlet, async () => {
    show(found);
    show(found, (await get(`${plantPath(plant.id)}/orders?${new URLSearchParams({ id: number.value.trim() })}`)).items.map(lineOf));
  });
  return card("Find an order", h("form", { class: "row", onsubmit: find }, field("Its number", number), h("button", {}, "Find")), outlet, found);
}

/**
 * @param {any} plant
 * @param {any} frame
 * @param {any[]} late
 */
function lateCard(plant, frame, late) {
  const list = h("div"), more = h("button", { type: "button", onclick: showMore }, "Show more");
  function showMore() {
    const next = late.slice(list.childElementCount, list.childElementCount + AT_A_TIME);
    list.append(...next.map((order) => h("div", { class: "order" }, h("p", {}, headline(order), "."), causeOf(plant, frame, order))));
    more.hidden = list.childElementCount === late.length;
  }
  showMore();
  return card("Why are orders late?", h("p", { class: "hint" }, late.length ? `${counted(late.length, "order")} late, by due date.` : "No order is late."), list, more);
}

/**
 * @param {any} plant
 * @param {any} frame
 */
export async function ordersTab(plant, frame) {
  if (!plant.current_run_id) return card(null, "Solve the plant first.");
  const { result, up_to_date: isFresh } = await get(`${plantPath(plant.id)}/solution`);
  return [
    !isFresh && warnings(["The data has changed since the plan in force was made. Solve again to bring these answers up to date."]),
    !plant.readOnly && promiseCard(plant), findCard(plant, frame), lateCard(plant, frame, result.metrics.late_orders),
  ];
}
