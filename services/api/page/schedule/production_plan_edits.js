// How a lot of a production plan is pinned and moved. draft.js lists the parts.
//
// A pin fixes what a machine makes of an item in a period, however many lots that is.

import { sum } from "../dom.js";
import { lotName } from "./wording.js";

const holds = (pin, lot) => pin.machine === lot.machine && pin.item === lot.item && pin.period === lot.period;
const rivals = (plan, lot, machine, period) => plan.lots.filter((each) => each !== lot && each.machine === machine && each.period === period);

async function move({ result, pins }, lot, { machine, period, before, quantity }, score) {
  const given = result.solution.lots, lots = given.toSpliced(lot.index, 1), moved = { machine, item: lot.item, period, quantity };
  const index = before ? lots.indexOf(given[before.index]) : 1 + lots.findLastIndex((each) => each.machine === machine && each.period <= period);
  return { index, result: await score(pins.filter((pin) => !holds(pin, moved)), { lots: lots.toSpliced(index, 0, moved) }) };
}

export const editsFor = (problem) => ({
  field: "pinned_lots",
  labels: { period: "Period", anyPlace: "Last in the period", pins: "A pin holds a lot's machine, period and quantity. Its place within the period may change." },
  holds,
  rivals,
  move,
  pinFor: ({ machine, item, period }, { plan }) =>
    ({ machine, item, period, quantity: sum(plan.lots.filter((lot) => holds({ machine, item, period }, lot)).map((lot) => lot.quantity)) }),
  barFor: ({ machine, item, period }) => ({ machine, item, period, quantity: 0 }),
  describe: (pin, { axis }) => `${pin.quantity ? lotName(pin) : `None of ${pin.item}`} on ${pin.machine}, ${axis.period(pin.period)}`,
  machinesFor: (lot) => problem.machines.filter(({ operations }) => Object.hasOwn(operations ?? {}, lot.item)).map(({ id }) => id),
  periods: Array.from({ length: problem.periods }, (_, at) => at + 1),
  drop(plan, lot, machine, pointer) {
    const period = plan.axis.periodAt(pointer);
    return { machine, period, before: rivals(plan, lot, machine, period).find(({ from, to }) => pointer < (from + to) / 2) };
  },
});
