// A plan that the planner is changing: each step so far, the chosen lot, and the service's verdict on the last step.

import { get, hasEnded, post, remove } from "../api.js";

/** The result of `evaluate`. Its run is deleted, so that trials do not fill the list of runs. */
async function score(problem, start) {
  let run = await post("v1/runs?webhooks=false", { name: "Trial of a changed plan", problem, start, algorithm: { name: "evaluate" } });
  try {
    while (!hasEnded(run)) run = await get(`v1/runs/${run.id}?wait=30`);
  } finally {
    await remove(`v1/runs/${run.id}`);
  }
  if (!run.result) throw new Error(run.error?.message ?? "The check was cancelled.");
  return run.result;
}

/**
 * Sends the event "change" whenever anything below has changed. `read` gives the shape of plan.js, and `edits` is the kind's:
 *   field                                  the problem's list of pins
 *   holds(pin, lot), pinFor(lot, step)     whether a pin holds a lot; the pin that would
 *   barFor?(lot)                           a pin that keeps the lot's item out of its place, if the kind has such
 *   describe(pin, plan)                    a pin in words
 *   machinesFor(lot), periods, rivals(plan, lot, machine, period)     where a lot can go, and before which others
 *   drop(plan, lot, machine, pointer, from)     the target for a lot that is dragged to begin at `from`
 *   move(step, lot, target, score)         resolves to {result, index} for the target {machine, period, before, quantity}
 *   labels                                 the form's words
 */
export class Draft extends EventTarget {
  #steps;
  #index = null;
  isBusy = false;
  error = null;

  constructor(problem, result, read, edits) {
    super();
    Object.assign(this, { problem, read, edits });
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
    if (this.isBusy) return;
    this.#steps.push({ ...this.step, pins, index: this.#index });
    this.error = null;
    this.#tell();
  }

  release(released) { this.#setPins(this.step.pins.filter((pin) => !released.includes(pin))); }

  togglePin(lot) {
    const holding = this.step.pins.filter((pin) => this.edits.holds(pin, lot));
    if (holding.length) this.release(holding);
    else this.#setPins([...this.step.pins, this.edits.pinFor(lot, this.step)]);
  }

  /** The pins for `next`, the step in which `lot` has become `moved`. Without them, solving again would take the move back. */
  #pinsAfter(lot, moved, next) {
    const { edits, original, step: { pins } } = this, isAt = (pin) => (each) => edits.holds(pin, each);
    const lifted = pins.filter((pin) => edits.holds(pin, lot)), bar = edits.barFor?.(lot);
    // One pin can hold several lots, and those that stay keep it.
    const left = next.plan.lots.find((each) => lifted.some((pin) => edits.holds(pin, each) && !edits.holds(pin, moved)));
    // Only the run's own places are barred, and none that the planner merely tried.
    const isVacated = bar && original.lots.some(isAt(bar)) && !next.plan.lots.some(isAt(bar));
    const added = [edits.pinFor(moved, next), left && edits.pinFor(left, next), isVacated && bar].filter(Boolean);
    return [...pins.filter((pin) => ![lot, moved].some(isAt(pin))), ...added];
  }

  async move(lot, target) {
    if (this.isBusy) return;
    const { edits, problem, step } = this, others = step.pins.filter((pin) => !edits.holds(pin, lot));
    Object.assign(this, { isBusy: true, error: null });
    this.#tell();
    try {
      const { result, index } = await edits.move({ ...step, pins: others }, lot, target, (pins, start) => score({ ...problem, [edits.field]: pins }, start));
      const next = { result, plan: this.read(problem, result), index: lot.index };
      this.#steps.push({ ...next, pins: this.#pinsAfter(lot, next.plan.lots.find((each) => each.index === index), next) });
      this.#index = index;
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
