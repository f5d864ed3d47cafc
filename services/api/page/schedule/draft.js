// A plan that the planner is changing: each step so far, the chosen lot, and the service's verdict on the last step.

import { withTrial } from "./trial.js";

/**
 * Sends the event "change" whenever anything below has changed. `read` gives the shape of plan.js, and `edits` is the kind's:
 *   field                                  the problem's list of pins
 *   holds(pin, lot), pinsFor(lot, step)    whether a pin holds a lot; the pins that would
 *   barsFor?(lot)                          pins that keep the lot's item out of its place, if the kind has such
 *   describe(pin, plan)                    a pin in words
 *   machinesFor(lot), periods, rivals(plan, lot, machine, period)     where a lot can go, and before which others
 *   hasStartTimes?                         whether the planner can type a lot's start
 *   drop(plan, lot, machine, {pointer, from, pixel})     the target for a lot that is dragged to begin at `from`
 *   move(step, lot, target, score)         for the target {machine, period, before, from, quantity}, resolves to the `result` and
 *                                          to `find(plan)`, which gives the lot in it. A quantity of 0 removes the lot
 *   labels                                 the form's words
 */
export class Draft extends EventTarget {
  #steps;
  #index = null;
  isBusy = false;
  error = null;

  /** `locked`: why the plan cannot be changed, if it cannot. */
  constructor(problem, result, read, edits, locked) {
    super();
    Object.assign(this, { problem, read, edits, locked });
    this.#steps = [{ result, plan: read(problem, result), pins: problem[edits.field] ?? [], index: null }];
  }

  get step() { return this.#steps.at(-1); }
  get plan() { return this.step.plan; }
  get original() { return this.#steps[0].plan; }
  get changes() { return this.#steps.length - 1; }
  get selected() { return this.plan.lots.find((lot) => lot.index === this.#index) ?? null; }
  /** The problem with the pins as they are now. */
  get pinnedProblem() { return { ...this.problem, [this.edits.field]: this.step.pins }; }

  #tell() { this.dispatchEvent(new Event("change")); }

  isPinned(lot) { return this.step.pins.some((pin) => this.edits.holds(pin, lot)); }

  select(lot) {
    this.#index = lot?.index ?? null;
    this.#tell();
  }

  #setPins(pins) {
    if (this.isBusy || this.locked) return;
    this.#steps.push({ ...this.step, pins, index: this.#index });
    this.error = null;
    this.#tell();
  }

  release(released) { this.#setPins(this.step.pins.filter((pin) => !released.includes(pin))); }

  togglePin(lot) {
    const holding = this.step.pins.filter((pin) => this.edits.holds(pin, lot));
    if (holding.length) this.release(holding);
    else this.#setPins([...this.step.pins, ...this.edits.pinsFor(lot, this.step)]);
  }

  /** The pins for `next`, the step in which `lot` has become `moved`. Without them, solving again would take the move back. */
  #pinsAfter(lot, moved, next) {
    const { edits, original, step: { pins } } = this, isAt = (pin) => (each) => edits.holds(pin, each);
    const lifted = pins.filter((pin) => isAt(pin)(lot) || (moved && isAt(pin)(moved)));
    // One pin can hold several lots, and those that stay keep it.
    const held = next.plan.lots.filter((each) => each === moved || lifted.some((pin) => pin.quantity !== 0 && isAt(pin)(each)));
    // Only the run's own places are barred, and none that the planner merely tried.
    const bars = (edits.barsFor?.(lot) ?? []).filter((bar) => original.lots.some(isAt(bar)) && !next.plan.lots.some(isAt(bar)));
    const all = [...pins.filter((pin) => !lifted.includes(pin)), ...held.flatMap((each) => edits.pinsFor(each, next)), ...bars];
    return [...new Map(all.map((pin) => [JSON.stringify(pin), pin])).values()];
  }

  async move(lot, target) {
    if (this.isBusy || this.locked) return;
    const { edits, problem, step } = this, others = step.pins.filter((pin) => !edits.holds(pin, lot));
    const score = (pins, start, settings) => withTrial({ ...problem, [edits.field]: pins }, start, (run) => run.result, settings);
    Object.assign(this, { isBusy: true, error: null });
    this.#tell();
    try {
      const { result, find } = await edits.move({ ...step, pins: others }, lot, target, score);
      const next = { result, plan: this.read(problem, result), index: lot.index }, moved = find(next.plan);
      this.#steps.push({ ...next, pins: this.#pinsAfter(lot, moved, next) });
      this.#index = moved ? moved.index : null;
    } catch (error) {
      this.error = error;
    }
    this.isBusy = false;
    this.#tell();
  }

  /** Takes back so many steps, and chooses the lot that was chosen before them. */
  undo(steps = 1) {
    if (this.isBusy || !this.changes) return;
    [{ index: this.#index }] = this.#steps.splice(-steps);
    this.error = null;
    this.#tell();
  }
}
