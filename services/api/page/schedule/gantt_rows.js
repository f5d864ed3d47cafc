// The rows of the schedule, by machine or by item: [{id, lots, trackOf, lotHeight, height, breaks, orders, caption(lot)}].

import { number } from "../dom.js";
import { without } from "./plan.js";

// In pixels.
const MARGIN = 4, DUE_MARKS = 11;

export const beginOf = (lot) => lot.changeover?.from ?? lot.from;

/** The top of a lot within its row, in pixels. */
export const depthOf = (row, lot) => MARGIN + row.trackOf.get(lot) * (row.lotHeight + 2);

/** Lots that run at the same time get tracks of their own. */
function rowOf(id, lots, lotHeight, rest) {
  const ends = [], trackOf = new Map(), inOrder = lots.toSorted((a, b) => a.from - b.from);
  for (const lot of inOrder) {
    const free = ends.findIndex((end) => end <= beginOf(lot) + 1e-4), track = free < 0 ? ends.length : free;
    ends[track] = lot.to;
    trackOf.set(lot, track);
  }
  const height = 2 * MARGIN + Math.max(1, ends.length) * (lotHeight + 2) - 2 + (rest.orders ? DUE_MARKS - MARGIN : 0);
  return { id, lots: inOrder, trackOf, lotHeight, height, orders: [], ...rest };
}

export function machineRows({ machines, lots }) {
  const own = Map.groupBy(lots, (lot) => lot.machine), caption = (lot) => [lot.item, number(lot.quantity)];
  return machines.map(({ id, breaks }) => rowOf(id, own.get(id) ?? [], machines.length > 12 ? 34 : 48, { machine: id, breaks, caption }));
}

/** Stands above the machines, which have no due dates of their own. */
export const dueRow = ({ orders }) => ({ id: "Orders due", lots: [], breaks: [], height: 2 * DUE_MARKS, orders });

export function itemRows({ axis, machines, items, lots, orders }) {
  const [ownLots, ownOrders] = [lots, orders].map((each) => Map.groupBy(each, ({ item }) => item)), whole = [axis.start, axis.end];
  // An item's row is shaded where no machine works.
  const breaks = machines.map((machine) => without(whole, machine.breaks)).reduce((left, working) => left.flatMap((gap) => without(gap, working)), [whole]);
  const caption = (lot) => [number(lot.quantity), machines.length > 1 && lot.machine].filter(Boolean);
  return items.map(({ id }) => rowOf(id, ownLots.get(id) ?? [], machines.length > 1 ? 28 : 18, { item: id, breaks, caption, orders: ownOrders.get(id) ?? [] }));
}
