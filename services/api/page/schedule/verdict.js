// What the planner's changes cost or break, the pins, and what to do next.

import { action, counted, h, number, percent, problem, show, sum, words } from "../dom.js";
import { guard } from "../unsaved.js";
import { lateOrders } from "./late_orders.js";
import { faultInWords } from "./wording.js";

const MOST_LISTED = 50;
const totalOf = ({ costs }) => sum(Object.values(costs));
const signed = (change) => `${change > 0 ? "+" : "−"}${number(Math.abs(change))}`;

/** A plan that breaks rules has no cost that could be compared. */
function costInWords(plan, original) {
  const total = totalOf(plan), before = totalOf(original), change = total - before, matters = (amount) => Math.abs(amount) > 1e-9 * total;
  if (original.faults.length) return `It keeps every rule, and costs ${number(total)}.`;
  if (!matters(change)) return `It costs ${number(total)}, the same as the run's plan.`;
  const parts = Object.entries(plan.costs).map(([name, cost]) => [name, cost - (original.costs[name] ?? 0)]).filter(([, amount]) => matters(amount));
  return [
    h("strong", {}, `It costs ${number(Math.abs(change))} ${change > 0 ? "more" : "less"}${before ? ` (${percent(Math.abs(change) / before)})` : ""}`),
    `: ${number(total)} against ${number(before)}. ${parts.map(([name, amount]) => `${words(name)} ${signed(amount)}`).join(", ")}.`,
  ];
}

function summaryOf({ plan, original, changes }) {
  const [late, lateBefore] = [plan, original].map((each) => lateOrders(each).length);
  return [
    changes > 0 && `${counted(changes, "change")}, not saved. `,
    plan.faults.length ? h("strong", { class: "late" }, `This plan breaks ${counted(plan.faults.length, "rule")}.`) : plan !== original && costInWords(plan, original),
    late !== lateBefore && ` Late orders: ${number(late)}, from ${number(lateBefore)}.`,
  ];
}

const someOf = (entries, content) => [
  entries.slice(0, MOST_LISTED).map((entry) => h("li", {}, content(entry))),
  entries.length > MOST_LISTED && h("li", {}, `and ${number(entries.length - MOST_LISTED)} more`),
];

function faultList({ faults, axis }) {
  return faults.length > 0 && h("ul", { class: "short-list", tabindex: 0, "aria-label": "Broken rules" }, someOf(faults, (fault) => {
    const [heading, text] = faultInWords(fault, axis);
    return [h("strong", {}, heading), `: ${text}`];
  }));
}

/** Returns the `element`, and `update()` for when the draft has changed. `solve` is the desk's. */
export function verdict(draft, solve) {
  const summary = h("p", { role: "status" }), outlet = h("div"), faults = h("div"), pinList = h("div"), pinCount = h("summary");
  const pinned = h("details", { class: "pins" }, pinCount, pinList);
  const button = (name, onclick, style) => h("button", { type: "button", class: style, onclick }, name);
  let isSubmitted = false;
  guard(() => draft.changes > 0 && !isSubmitted);
  const submit = (name) => action(outlet, async () => {
    await solve(draft.pinnedProblem, { start: draft.step.result.solution, algorithm: { name } });
    isSubmitted = true;
  });
  const keep = button("Keep as it is", submit("evaluate"));
  const buttons = h("div", { class: "buttons" },
    button("Solve the rest again", submit("auto"), "primary"), keep, button("Undo", () => draft.undo()), button("Undo all", () => draft.undo(draft.changes)));

  function update() {
    const { plan, edits, step: { pins } } = draft;
    show(summary, draft.isBusy ? "Checking the change…" : summaryOf(draft));
    show(outlet, draft.error && problem(draft.error));
    show(faults, faultList(plan));
    buttons.hidden = !draft.changes;
    for (const each of buttons.children) each.disabled = draft.isBusy;
    keep.hidden = plan.faults.length > 0;
    pinned.hidden = !pins.length;
    show(pinCount, counted(pins.length, "pin"));
    show(pinList,
      h("p", { class: "hint" }, `${edits.labels.pins} `, !draft.locked && button("Unpin all", () => draft.release(pins), "link")),
      h("ul", { class: "short-list" }, someOf(pins, (pin) => [`${edits.describe(pin, plan)} `, !draft.locked && button("Unpin", () => draft.release([pin]), "link")])));
  }
  return { element: h("div", { class: "verdict" }, draft.locked && h("p", { class: "hint" }, draft.locked), h("div", { class: "outcome" }, summary, buttons), outlet, faults, pinned), update };
}
