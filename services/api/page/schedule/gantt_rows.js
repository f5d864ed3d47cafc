// The rows of the schedule, by machine or by item: [{id, lots, trackOf, freeUntil, lotHeight, height, breaks, orders, caption(lot)}].

import { without } from "./plan.js";
import { exactly } from "./wording.js";

// In pixels.
const MARGIN = 4, DUE_MARKS = 11;

export const beginOf = (lot) => lot.changeover?.from ?? lot.from;

/** The top of a lot within its row, in pixels. */
export const depthOf = (row, lot) => MARGIN + row.trackOf.get(lot) * (row.lotHeight + 2);

/** Lots that run at the same time get tracks of their own. `freeUntil` says where the next in a lot's track begins. */
function rowOf(id, lots, lotHeight, rest) {
  const lasts = [], trackOf = new Map(), freeUntil = new Map(), inOrder = lots.toSorted((a, b) => a.from - b.from);
  for (const lot of inOrder) {
    const free = lasts.findIndex((last) => last.to <= beginOf(lot) + 1e-4), track = free < 0 ? lasts.length : free;
    if (free >= 0) freeUntil.set(lasts[track], beginOf(lot));
    lasts[track] = lot;
    trackOf.set(lot, track);
  }
  const height = 2 * MARGIN + Math.max(1, lasts.length) * (lotHeight + 2) - 2 + (rest.orders ? DUE_MARKS - MARGIN : 0);
  return { id, lots: inOrder, trackOf, freeUntil, lotHeight, height, orders: [], ...rest };
}

export function machineRows({ machines, lots }) {
  const own = Map.groupBy(lots, (lot) => lot.machine), caption = (lot) => [lot.name, exactly(lot.quantity), ...(lot.late ? ["Late"] : [])];
  const lotHeight = Math.max(34, Math.min(104, Math.floor(400 / machines.length)));
  return machines.map(({ id, breaks }) => rowOf(id, own.get(id) ?? [], lotHeight, { machine: id, breaks, caption }));
}

/** Stands above the machines, which have no due dates of their own. */
export const dueRow = ({ orders }) => ({ id: "Orders due", lots: [], breaks: [], height: 2 * DUE_MARKS, orders });

export function itemRows({ axis, machines, items, lots, orders }) {
  const [ownLots, ownOrders] = [lots, orders].map((each) => Map.groupBy(each, ({ item, product }) => product ?? item)), whole = [axis.start, axis.end];
  // An item's row is shaded where no machine works.
  const breaks = machines.map((machine) => without(whole, machine.breaks)).reduce((left, working) => left.flatMap((gap) => without(gap, working)), [whole]);
  const amounts = (lot) => [...(machines.length > 1 ? [`${exactly(lot.quantity)} on ${lot.machine}`] : []), exactly(lot.quantity)];
  const caption = (lot) => (lot.step ? [...amounts(lot).map((text) => `${lot.step}: ${text}`), lot.step] : amounts(lot));
  // An item's steps share its row, and a material that is only bought has none.
  const materials = new Set(lots.flatMap((lot) => lot.supplies.map(({ item }) => item)));
  return items.filter(({ id, product }) => ownLots.has(id) || ownOrders.has(id) || (id === product && !materials.has(id))).map(({ id }) => rowOf(id, ownLots.get(id) ?? [], 18, { item: id, breaks, caption, orders: ownOrders.get(id) ?? [] }));
}
