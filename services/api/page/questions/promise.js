// When can we deliver this?

import { action, card, field, figure, h, options, show, table } from "../dom.js";
import { warnings } from "../plain_words.js";
import { ask, button, costText, dueText, unitsText, whenText } from "./asking.js";

/**
 * @param {string} label
 * @param {any[]} orders
 */
export const delayedTable = (label, orders) => table(label, ["Order", "Item", "Quantity", "Due", "Would be ready"],
  orders.map((each) => [`${each.id ?? ""}${each.firm ? " (firm)" : ""}`, each.item, each.quantity, dueText(each), whenText(each.ready_time, each.ready_period)]));

/**
 * @param {any} plant
 * @param {any} run
 * @param {HTMLInputElement} number holds the order's
 */
function answer(plant, run, number) {
  const { promise } = run.result, { if_insisted: insisting, lines } = promise, outlet = h("div"), hasDate = promise.ready_period != null;
  async function accept() {
    const stored = await ask(plant, `promises/${run.id}/accept`, { id: number.value.trim() || null });
    if (!stored.in_force) throw new Error(`The order was not stored. Ask again. ${stored.result.warnings.at(-1) ?? ""}`);
    location.hash = `#/runs/${stored.id}`;
  }
  return [
    h("p", {}, promise.message),
    h("dl", { class: "figures small" },
      figure("Ready", whenText(promise.ready_time, promise.ready_period)),
      promise.quantity_by_due != null && figure("By the wished date", unitsText(promise.quantity_by_due)),
      hasDate && figure("Added cost", costText(promise.added_cost))),
    lines.length > 1 && table("Lines", ["Item", "Quantity", "Ready", "By the wished date"],
      lines.map((/** @type {any} */ line) => [line.item, line.quantity, whenText(line.ready_time, line.ready_period), line.quantity_by_due])),
    insisting?.delayed_orders.length > 0 && [h("h3", {}, "Late if we insisted"), delayedTable("Late if we insisted", insisting.delayed_orders)],
    warnings(run.result.warnings.filter((/** @type {string} */ text) => text.startsWith("The plan was"))),
    hasDate && h("p", { class: "buttons" },
      button(`Accept for ${whenText(promise.due, promise.period)}`, outlet, accept, { class: "primary" }),
      h("span", { class: "hint" }, "The order is then stored as firm, with the plan that keeps it.")),
    outlet,
  ];
}

/** @param {any} plant */
export function promiseCard(plant) {
  const { items, calendar } = plant.problem, outlet = h("div"), result = h("div", { role: "status" }), list = h("div");
  const number = h("input", { maxlength: 200 }), time = h("input", { type: "time" });
  const wish = h("input", calendar ? { type: "date", min: calendar.start.slice(0, 10) } : { type: "number", min: 1, class: "short" });
  /** @type {Set<{item: HTMLSelectElement, quantity: HTMLInputElement}>} */
  const lines = new Set();
  function addLine() {
    const item = h("select", {}, options(items.filter((/** @type {any} */ each) => !each.step_of).map((/** @type {any} */ { id }) => [id, id])));
    const line = { item, quantity: h("input", { type: "number", min: 1e-6, step: "any", required: true }) };
    const row = h("div", { class: "row" }, field("Item", item), field("Quantity", line.quantity), lines.size > 0 && h("button", { type: "button", class: "link", onclick: remove }, "Remove"));
    function remove() {
      lines.delete(line);
      row.remove();
      show(result);
    }
    lines.add(line);
    list.append(row);
  }
  const submit = action(outlet, async () => {
    const date = calendar ? { due: wish.value + (time.value && `T${time.value}`) } : { period: wish.valueAsNumber };
    const asked = [...lines].map(({ item, quantity }) => ({ item: item.value, quantity: quantity.valueAsNumber }));
    show(result);
    show(result, answer(plant, await ask(plant, "promises", { lines: asked, id: number.value.trim() || null, ...(wish.value && date) }), number));
  });
  addLine();
  // An answer must not stand beside a question that it is not for.
  const oninput = (/** @type {Event} */ event) => event.target !== number && show(result);
  return card("When can we deliver?", h("form", { onsubmit: submit, oninput }, list,
    h("div", { class: "row" }, field(calendar ? "Wished date" : "Wished period", wish), calendar && field("At", time), field("Order number", number),
      h("button", { class: "strong" }, "Ask"), h("button", { type: "button", class: "link", onclick: addLine }, "Add a line"))),
  outlet, result);
}
