// The purchases, the way from an order to all that it needs, and a run's components.

import { counted, field, h, number, options, show, sum } from "../dom.js";
import { grid } from "../grid.js";
import { suppliesBehind } from "./materials.js";
import { exactly, orderIds, placeColumn } from "./wording.js";

/**
 * @typedef {import("./materials.js").Lot} Lot
 * @typedef {import("./materials.js").Order} Order
 * @typedef {import("./materials.js").Supply} Supply
 * @typedef {{axis: any, lots: Lot[], orders: Order[], purchases: import("./materials.js").Purchase[]}} Plan
 */

const MOST_NAMED = 6, MOST_OFFERED = 500;

/** @type {(text: string, onclick: () => void) => HTMLElement} */
const link = (text, onclick) => h("button", { type: "button", class: "link", onclick }, text);

/** @param {(string | HTMLElement | (string | HTMLElement)[])[]} entries */
const someOf = (entries, separator = ", ") => [
  entries.slice(0, MOST_NAMED).map((entry, at) => [at > 0 && separator, entry]),
  entries.length > MOST_NAMED && ` and ${number(entries.length - MOST_NAMED)} more`,
];

/** @type {(supply: Supply, axis: any) => string} */
function sourceInWords({ lots, purchase }, axis) {
  if (purchase) return `purchase of ${axis.period(purchase.period)}${purchase.supplier ? ` from ${purchase.supplier}` : ""}`;
  return lots.length ? `run on ${lots[0].machine}, ${axis.when(lots[0].from)}` : "stock or receipts";
}

/**
 * For the chosen lot's panel. Each run that it names can be chosen in turn.
 * @param {Lot} lot
 * @param {{plan: Plan, select: (lot: Lot) => void}} draft
 */
export function lotMaterials({ supplies, users }, draft) {
  const { axis } = draft.plan;
  const taken = supplies.map((supply) => {
    const source = sourceInWords(supply, axis);
    return [`${number(supply.quantity)} of ${supply.item} (`, supply.lots.length ? link(source, () => draft.select(supply.lots[0])) : source, ")"];
  });
  const given = users.map(({ lot }) => link(`${lot.name} on ${lot.machine}, ${axis.when(lot.from)}`, () => draft.select(lot)));
  return [
    taken.length > 0 && h("p", {}, h("strong", {}, "Made from "), someOf(taken)),
    given.length > 0 && h("p", {}, h("strong", {}, "Goes into "), someOf(given, "; ")),
  ];
}

/**
 * @param {{plan: Plan}} draft
 * @param {(item: string) => void} showStock
 */
export function purchasesView({ plan: { axis, lots, purchases } }, showStock) {
  if (!purchases.length) return h("p", {}, "Nothing needs to be bought.");
  const columns = [
    { ...placeColumn("Order on", axis), format: axis.period },
    { title: "Item", minWidth: 120, format: (/** @type {string} */ item) => link(item, () => showStock(item)) },
    { title: "Supplier", visible: purchases.some(({ supplier }) => supplier) },
    { title: "Quantity", format: exactly },
    "Cost",
    { ...placeColumn("There from", axis), format: (/** @type {number} */ place) => axis.period(axis.periodAt(place)) },
    { ...placeColumn("First used", axis), format: axis.when },
    { title: "For orders", widthGrow: 3, visible: purchases.some(({ orders }) => orderIds(orders).length) },
  ];
  const rows = purchases.map(({ period, item, supplier, quantity, cost, arrives, users, orders }) => [
    period, item, supplier, quantity, cost, arrives,
    users.length ? Math.max(arrives ?? -Infinity, users.reduce((first, { lot }) => Math.min(first, lot.from), Infinity)) : null,
    h("span", {}, someOf(orderIds(orders))).textContent,
  ]);
  const isCut = lots.some((lot) => lot.orders.some((order) => !order.supplies.length));
  const first = purchases.filter(({ period }) => period === 1).length;
  return [
    h("p", {}, `${counted(purchases.length, "purchase")} for ${number(sum(purchases.map(({ cost }) => cost)))} in all. `,
      first > 0 && h("strong", {}, `${number(first)} must be ordered at once.`)),
    grid("Purchases to place", columns, rows, { sort: [0, "asc"] }),
    h("p", { class: "hint" }, "Once a purchase is placed, enter it under Receipts, or the next plan will propose it again.",
      isCut && " This plan is so large that only its first orders are named here."),
  ];
}

/**
 * One order with the runs, purchases and stock behind it, on all levels.
 * @param {{plan: Plan, selected: Lot | null}} draft
 * @param {(lot: Lot) => void} showLot
 */
export function peggingView({ plan: { axis, orders, lots: allLots }, selected }, showLot) {
  const all = orders.filter(({ quantity }) => quantity > 0), outlet = h("div");
  if (!all.length) return h("p", {}, "There are no orders.");
  const label = (/** @type {Order} */ { id, quantity, item, due }) => `${id == null ? "" : `${id}: `}${exactly(quantity)} of ${item}, due ${axis.until(due)}`;
  const menu = h("select", { onchange: draw }), box = h("input", { type: "search", placeholder: "Order or item…", oninput: offer });
  function draw() {
    /** @type {Order | undefined} */
    const order = all[Number.parseInt(menu.value, 10)];
    const rows = (order ? suppliesBehind(order, allLots) : []).map(({ item, quantity, lots, purchase }) => [
      lots[0]?.name ?? item, quantity,
      lots.length ? `Run on ${lots[0].machine}` : purchase ? `Purchase${purchase.supplier ? ` from ${purchase.supplier}` : ""}` : "Stock or receipts",
      lots[0]?.from ?? (purchase && axis.startOf(purchase.period)), lots.at(-1)?.to ?? purchase?.arrives, lots[0],
    ]);
    const columns = [
      "Item", "Quantity",
      { title: "From", widthGrow: 2, format: (/** @type {string} */ text, /** @type {any[]} */ row) => (row[5] ? link(text, () => showLot(row[5])) : text) },
      { ...placeColumn("Starts, or is ordered", axis), format: axis.when }, { ...placeColumn("Ends, or arrives", axis), format: axis.when },
    ];
    const why = order ? "No run serves it." : "No such order.";
    show(outlet, rows.length ? grid("Behind the order", columns, rows) : h("p", {}, why));
  }
  function offer() {
    const sought = box.value.trim().toLowerCase(), fits = (/** @type {Order} */ { id, item }) => `${id ?? ""} ${item}`.toLowerCase().includes(sought);
    const wanted = sought ? undefined : selected?.orders[0];
    const found = [...all.entries()].filter(([, order]) => fits(order)).filter(([, order], at) => at < MOST_OFFERED || order === wanted);
    show(menu, options(found.map(([at, order]) => [at, label(order)])));
    if (wanted) menu.value = String(all.indexOf(wanted));
    draw();
  }
  offer();
  return [h("div", { class: "row" }, field("Find", box), field("Order", menu)), outlet];
}
