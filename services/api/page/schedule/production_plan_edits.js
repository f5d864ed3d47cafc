// How a run of a production plan is pinned and moved. draft.js lists the parts.
//
// A pin fixes what a machine makes of an item in a period, however many lots that is.

import { sum } from "../dom.js";
import { isByClock } from "./production_plan_reading.js";
import { MINUTE } from "./time_axis.js";
import { lotName } from "./wording.js";

// In minutes. A dragged run begins on a multiple of the first of these that is so many pixels wide.
const STEPS = [5, 15, 30, 60, 120, 360, 1440], STEP_PIXELS = 4;

const isIn = (pin, lot) => pin.machine === lot.machine && pin.item === lot.item;
const holds = (pin, lot) => isIn(pin, lot) && lot.parts.some(({ period }) => period === pin.period);
const rivals = (plan, lot, machine, period) =>
  plan.lots.filter((each) => each !== lot && each.machine === machine && each.parts.some((part) => part.period === period));
const madeUnder = (pin, { lots }) => sum(lots.filter((lot) => isIn(pin, lot)).flatMap((lot) => lot.parts).filter(({ period }) => period === pin.period).map((part) => part.quantity));
const placesOf = ({ machine, item, parts }) => parts.map(({ period }) => ({ machine, item, period }));

/** A lot of the page as one of a solution. It keeps its times, and the service cuts it at the periods' ends. */
function whole(lot, given) {
  const overtime = sum(lot.parts.map(({ index }) => given[index].overtime_hours ?? 0));
  return { ...given[lot.index], quantity: lot.quantity, overtime_hours: overtime || undefined };
}

/** A place on the axis as a lot's start. */
function startAt(place, { axis, machines }, machine, period) {
  if (axis.hasDates) return { start_time: new Date(place).toISOString().slice(0, 19) };
  const { producing, changeover, idle } = machines.find(({ id }) => id === machine).load[period - 1];
  return { start_hour: (place - axis.startOf(period)) * (producing + changeover + idle) };
}

export function editsFor(problem) {
  const byClock = isByClock(problem);

  async function move({ result, plan, pins }, lot, { machine, period, before, from, quantity }, score) {
    const given = result.solution.lots, others = plan.lots.filter((each) => each !== lot), { item } = lot;
    const comesFirst = (each) => each.machine === machine && (from == null ? each.period <= period : each.from < from);
    const place = before ? others.indexOf(before) : 1 + others.findLastIndex(comesFirst);
    const start = from != null && startAt(from, plan, machine, period), stays = machine === lot.machine && from === lot.from;
    const moved = stays ? { ...whole(lot, given), quantity } : { machine, item, period, quantity, run_id: given[lot.index].run_id, ...start };
    const placed = others.map((each) => whole(each, given)).toSpliced(place, 0, ...(quantity ? [moved] : []));
    // Two runs of an item stay two, even if they now touch.
    const lots = placed.map((each, at) => ((lot.isRun || (byClock && each === moved)) && at > 0 && isIn(each, placed[at - 1]) ? { ...each, new_run: true } : each));
    // The pins that it may land on are made anew afterwards.
    const scored = await score(pins.filter((pin) => !(isIn(pin, moved) && pin.period >= period)), { ...result.solution, lots }, byClock && { lay_out: true });
    const turn = lots.slice(0, place).filter((each) => each.machine === machine).length;
    return { result: scored, find: (next) => quantity && next.lots.filter((each) => each.machine === machine)[turn] };
  }

  return {
    field: "pinned_lots",
    labels: { period: "Period", anyPlace: "Last in the period", pins: "A pin holds what a machine makes of an item in a period. Its time within the period may change." },
    hasStartTimes: Boolean(problem.calendar),
    holds,
    rivals,
    move,
    pinsFor: (lot, { plan }) => placesOf(lot).map((place) => ({ ...place, quantity: madeUnder(place, plan) })),
    barsFor: (lot) => placesOf(lot).map((place) => ({ ...place, quantity: 0 })),
    describe: (pin, { axis }) => `${pin.quantity ? lotName(pin) : `None of ${pin.item}`} on ${pin.machine}, ${axis.period(pin.period)}`,
    machinesFor: (lot) => problem.machines.filter(({ operations }) => Object.hasOwn(operations ?? {}, lot.item)).map(({ id }) => id),
    periods: Array.from({ length: problem.periods }, (_, at) => at + 1),
    drop(plan, lot, machine, { pointer, from, pixel }) {
      const { axis } = plan, step = axis.hasDates ? MINUTE * (STEPS.find((minutes) => minutes * MINUTE >= STEP_PIXELS * pixel) ?? STEPS.at(-1)) : pixel;
      const start = byClock ? Math.max(axis.start, Math.round(from / step) * step) : undefined, period = axis.periodAt(start ?? pointer);
      const before = rivals(plan, lot, machine, period).find((each) => (start ?? pointer) < (each.from + each.to) / 2);
      return { machine, period, before, from: start };
    },
  };
}
