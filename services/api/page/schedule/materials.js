// What goes into what: a plan's purchases, the runs that feed each other, and all that lies behind an order.

import { sum } from "../dom.js";
import { wallClock } from "./time_axis.js";

/**
 * @typedef {{id: string | null, item: string, quantity: number, due: number, late: number, supplies: Supply[]}} Order
 * @typedef {{index: number, item: string, name: string, machine: string, quantity: number, from: number, to: number,
 *   orders: Order[], supplies: Supply[], users: Use[]}} Lot
 * @typedef {{item: string, supplier: string | null, quantity: number, period: number, cost: number, arrives: number | null,
 *   orders: Order[], users: Use[]}} Purchase
 * @typedef {{item: string, quantity: number, lots: Lot[], purchase?: Purchase}} Supply
 *   Units from a run, which by periods has several lots; from a purchase; or with neither, from the stock and the receipts.
 * @typedef {{lot: Lot, quantity: number}} Use
 */

/**
 * Ties the lots and the orders to their supplies, and returns the purchases.
 * @param {any} metrics
 * @param {Map<number, Lot[]>} runs By their number.
 * @param {Order[]} orders As in the metrics.
 * @param {any} axis
 * @returns {Purchase[]}
 */
export function readMaterials(metrics, runs, orders, axis) {
  /** @param {{arrival_time: string | null, arrival_period: number}} purchase */
  const arrivalOf = ({ arrival_time: time, arrival_period: period }) => (time ? wallClock(time) : period <= axis.count ? axis.startOf(period) : null);
  /** @type {Purchase[]} */
  const purchases = metrics.purchases.map((/** @type {any} */ each) => ({ ...each, arrives: arrivalOf(each), orders: [], users: [] }));
  /** @returns {Supply} */
  const supplyOf = (/** @type {any} */ { item, quantity, run, purchase }) => ({ item, quantity, lots: runs.get(run) ?? [], purchase: purchases[purchase] });
  const sourcesOf = (/** @type {Supply} */ { lots, purchase }) => (purchase ? [purchase] : lots);
  for (const feed of metrics.feeds) {
    const lots = runs.get(feed.into_run) ?? [], made = sum(lots.map((lot) => lot.quantity));
    for (const lot of lots) {
      const supply = supplyOf({ ...feed, quantity: made ? (feed.quantity * lot.quantity) / made : 0 });
      lot.supplies.push(supply);
      for (const source of sourcesOf(supply)) source.users.push({ lot, quantity: supply.quantity });
    }
  }
  for (const peg of metrics.pegging) {
    const order = orders[peg.order], supply = supplyOf(peg);
    order.supplies.push(supply);
    // The lots of the order's own item know it already, and more exactly.
    const sources = supply.item === order.item && !supply.purchase ? [] : sourcesOf(supply);
    for (const source of sources) if (source.orders.at(-1) !== order) source.orders.push(order);
  }
  return purchases;
}

/**
 * The lots that `next` leads to from this one, in any number of steps.
 * @param {Lot | null} lot
 * @param {(lot: Lot) => Lot[]} next
 */
function reached(lot, next) {
  const found = new Set(lot ? next(lot) : []);
  for (const each of found) for (const further of next(each)) found.add(further);
  return found;
}

/** @param {Lot | null} lot */
export const feedersOf = (lot) => reached(lot, ({ supplies }) => supplies.flatMap(({ lots }) => lots));

/**
 * What lies behind an order. A large result pegs only its first orders; for the others the feeds name the sources, without quantities.
 * @param {Order} order
 * @param {Lot[]} lots
 * @returns {(Omit<Supply, "quantity"> & {quantity: number | null})[]}
 */
export function suppliesBehind(order, lots) {
  if (order.supplies.length) return order.supplies;
  const own = lots.filter((lot) => lot.orders.includes(order)), all = new Set(own.flatMap((lot) => [lot, ...feedersOf(lot)]));
  const supplies = [...own.map((lot) => ({ item: lot.item, lots: [lot], purchase: undefined })), ...[...all].flatMap((lot) => lot.supplies)];
  return [...new Map(supplies.map((each) => [each.lots[0] ?? each.purchase ?? each.item, { ...each, quantity: null }])).values()];
}

/** @param {Lot | null} lot */
export const usersOf = (lot) => reached(lot, ({ users }) => users.map((use) => use.lot));
