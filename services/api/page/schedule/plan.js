// The one shape in which the views see a plan of either kind, and what building it needs.
//
// `from`, `to`, `due` and `ready` are places on the axis of time_axis.js. An interval is [from, to].
//   axis
//   machines   [{id, breaks: [interval], load: [{from, to, label, producing, changeover, idle, overtime}]}]
//   items      [{id, product, limit, stock(): [[place, level]], safety(): [[place, level]], receipts(): [{id, quantity, due}],
//              uses(): [{parent, period, quantity}]}]; a level below 0 is owed. `product` is the item of which it is a step, or itself
//   lots       [{index, machine, item, period, quantity, from, to, work, changeover: {from, to, work} or null, parts, orders, late}],
//              each machine's in running order. With `isRun` it is a whole run, and `parts` are its lots in the solution:
//              [{index, period, quantity, to}]. `index` is the position in the solution of the first; `orders` are those known
//              to get units from it, and `late` says that one of them waits for it. `name` tells its `product` and its `step`
//   purchases  materials.js describes these, and the `supplies` and `users` of a lot
//   orders     [{id, item, quantity, due, overdue, late, lost, ready}]. `late` is the quantity missing when due, and `ready`
//              is when it is complete, or null
//   faults     [{rule, message, lot, machine, period}], where `lot` is an `index` if one lot is at fault
//   costs      the parts of the cost, by name
//   duration(work)   words for an amount of machine time

import { countWhile } from "./time_axis.js";

/** The parts of an interval that lie in none of `gaps`, which are in order. */
export function without([from, to], gaps) {
  const parts = [];
  for (let at = countWhile(gaps, ([, end]) => end <= from); at < gaps.length && gaps[at][0] < to; at++) {
    if (gaps[at][0] > from) parts.push([from, gaps[at][0]]);
    from = gaps[at][1];
  }
  return from < to ? [...parts, [from, to]] : parts;
}

/** The intervals that some periods, in order, cover. */
export function intervalsOf(periods, axis) {
  const found = [];
  for (const [at, period] of periods.entries()) {
    if (periods[at - 1] === period - 1) found.at(-1)[1] = axis.endOf(period);
    else found.push([axis.startOf(period), axis.endOf(period)]);
  }
  return found;
}

/** [[place, level]] from an opening level and one for the end of each period. */
export const levelsOver = (axis, opening, levels) => [opening, ...levels].map((level, passed) => [axis.edges[passed], level]);

export function inHours(hours) {
  const minutes = Math.round(60 * hours), whole = Math.floor(minutes / 60);
  return [whole && `${whole.toLocaleString()} h`, (minutes % 60 || !whole) && `${minutes % 60} min`].filter(Boolean).join(" ");
}
