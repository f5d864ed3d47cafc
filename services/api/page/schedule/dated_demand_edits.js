// How a batch of a dated-demand plan is pinned and moved. draft.js lists the parts.

import { counted } from "../dom.js";
import { OFFSET, countWhile, wallClock } from "./time_axis.js";
import { lotName } from "./wording.js";

/**
 * Starts for `batches`, in running order, that leave room for each setup. Those before the moved one give way to earlier
 * times and the others to later ones, no further than they must. Each has `at`, `setup` and `periods` in working periods.
 */
function spaced(batches, moved, earliest) {
  const starts = batches.map(({ at }) => at);
  for (let own = moved - 1; own >= 0; own--) {
    if (!batches[own].pinned) starts[own] = Math.min(starts[own], starts[own + 1] - batches[own + 1].setup - batches[own].periods);
  }
  let free = earliest;
  for (const [own, { setup, periods, pinned }] of batches.entries()) {
    if (!pinned) starts[own] = Math.max(starts[own], free + setup);
    free = Math.max(free, starts[own] + periods);
  }
  return starts;
}

export function editsFor(problem, { metrics }) {
  const closed = new Set(metrics.unavailable_periods), working = Array.from({ length: problem.periods }, (_, at) => at + 1).filter((period) => !closed.has(period));
  // Positions count working periods alone, and go on past the horizon.
  const positionOf = (period) => countWhile(working, (each) => each < period) + Math.max(0, period - problem.periods - 1);
  const periodAt = (position) => working[position] ?? problem.periods + 1 + position - working.length;

  function holds(pin, lot) {
    if (pin.item !== lot.item || pin.periods !== lot.work) return false;
    if (pin.start_time == null) return pin.start === lot.period;
    return OFFSET.test(pin.start_time) ? Date.parse(pin.start_time) === Date.parse(lot.startTime) : wallClock(pin.start_time) === lot.from;
  }

  async function move({ result: { solution }, plan, pins }, lot, { period, before, quantity }, score) {
    // A pin frees its batch of the lot rules, so the planner's new pins must not hide a fault.
    const scored = (batches) => score(pins.filter((pin) => problem.pinned_batches?.includes(pin)), { ...solution, batches });
    const moved = { item: lot.item, start: before?.period ?? period, periods: Math.max(1, Math.round((lot.work * quantity) / lot.quantity)) };
    const others = plan.lots.filter((each) => each !== lot);
    if (!quantity) return { result: await scored(others.map((each) => solution.batches[each.index])), find: () => null };
    const index = before ? others.indexOf(before) : countWhile(others, (each) => each.period < period);
    const batches = others.map((each) => solution.batches[each.index]).toSpliced(index, 0, moved);
    // The first check says how long each setup takes in the new order.
    const result = await scored(batches), isPinned = others.map((each) => pins.some((pin) => holds(pin, each))).toSpliced(index, 0, false);
    const starts = spaced(batches.map(({ start, periods }, at) =>
      ({ at: positionOf(start), periods, setup: result.metrics.batches[at].setup_periods, pinned: isPinned[at] })), index, positionOf((problem.frozen_periods ?? 0) + 1)).map(periodAt);
    const fits = batches.every(({ start }, at) => start === starts[at]);
    const find = (next) => next.lots.find((each) => each.index === index);
    return { find, result: fits ? result : await scored(batches.map((batch, at) => ({ ...batch, start: starts[at] }))) };
  }

  return {
    field: "pinned_batches",
    labels: { period: "Start", anyPlace: "At that start", pins: "A pin holds a run's start and quantity." },
    holds,
    move,
    // A time stays true when the plant's calendar is moved on, and a period's number does not.
    pinsFor: ({ item, period, work, startTime }) => [{ item, periods: work, ...(startTime ? { start_time: startTime } : { start: period }) }],
    describe(pin, { axis, lots }) {
      const lot = lots.find((each) => holds(pin, each));
      return lot ? `${lotName(lot)}, ${axis.span(lot.from, lot.to)}` : `${pin.item} for ${counted(pin.periods, "period")} from ${pin.start_time ?? axis.period(pin.start)}`;
    },
    machinesFor: (lot) => [lot.machine],
    periods: working,
    rivals: (plan, lot) => plan.lots.filter((each) => each !== lot),
    drop({ axis }, lot, machine, { from }) {
      const period = axis.periodAt(from), nearest = period + (from > (axis.startOf(period) + axis.endOf(period)) / 2);
      return { machine, period: working[positionOf(nearest)] ?? working.at(-1) };
    },
  };
}
