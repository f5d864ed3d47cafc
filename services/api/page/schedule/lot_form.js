// The chosen lot: what it is, and a form that pins or moves it.

import { field, h, options, show } from "../dom.js";
import { lotMaterials } from "./material_views.js";
import { lotFacts, lotName, periodOn } from "./wording.js";

function formFor(lot, draft) {
  const { edits, plan } = draft, { axis } = plan;
  const menu = (name, choices, value) => Object.assign(h("select", { name }, options(choices)), { value });
  const machines = edits.machinesFor(lot), machine = menu("machine", machines.map((id, at) => [at, id]), machines.indexOf(lot.machine));
  const period = h("select", { name: "period", required: true }), place = h("select", { name: "place" });
  const shownStart = edits.hasStartTimes ? new Date(lot.from).toISOString().slice(0, 16) : "";
  const start = h("input", { name: "start", type: "datetime-local", value: shownStart });
  const quantity = h("input", { name: "quantity", type: "number", min: 0, step: "any", required: true, value: lot.quantity });
  // An untouched start keeps its seconds.
  const typedStart = () => (start.value === "" ? undefined : start.value === shownStart ? lot.from : start.valueAsNumber);
  let rivals = [];
  function listChoices(chosen) {
    const id = machines[machine.value], from = typedStart();
    show(period, options(edits.periods.map((number) => [number, periodOn(plan, id, number)]))).value = chosen;
    rivals = edits.rivals(plan, lot, id, Number(chosen));
    show(place, options([[-1, edits.labels.anyPlace], ...rivals.map((rival, at) => [at, `Before ${rival.name}, ${axis.when(rival.from)}`])]));
    // The lot keeps its place within its own period. In another it must come before a run that goes on into the next, or it would miss the period.
    const wasLater = (rival) => rival.machine === lot.machine && rival.period === lot.period && lot.period === Number(chosen) && rival.index > lot.index;
    const runsOn = (rival) => rival.from >= axis.startOf(chosen) && rival.parts.length > 1 && rival.parts.at(-1).period > chosen;
    place.value = rivals.findIndex((rival) => (from === undefined ? wasLater(rival) || runsOn(rival) : rival.from >= from));
  }
  listChoices(lot.period);
  // A period or a place stands in for the start, and a start sets them both.
  for (const control of [period, place]) control.addEventListener("change", () => (start.value = ""));
  for (const control of [machine, period]) control.addEventListener("change", () => listChoices(period.value));
  start.addEventListener("change", () => start.value && listChoices(axis.periodAt(typedStart())));
  function onsubmit(event) {
    event.preventDefault();
    draft.move(lot, { machine: machines[machine.value], period: Number(period.value), before: rivals[place.value], from: typedStart(), quantity: quantity.valueAsNumber });
  }
  return h("form", { class: "lot-form", "aria-label": "Change the run", onsubmit },
    plan.machines.length > 1 && field("Machine", machine), field(edits.labels.period, period), field("Place", place),
    edits.hasStartTimes && field("Not before", start), field("Quantity", quantity),
    h("div", { class: "buttons" },
      h("button", { name: "move", class: "primary" }, "Move"),
      h("button", { name: "pin", type: "button", onclick: () => draft.togglePin(lot) }, draft.isPinned(lot) ? "Unpin" : "Pin"),
      h("button", { name: "close", type: "button", class: "link", onclick: () => draft.select(null) }, "Close")));
}

/** Returns the `element`, and `update()` for when the draft has changed. */
export function lotPanel(draft) {
  const facts = h("p", { role: "status" }), materials = h("div"), form = h("div");
  let shown = {};
  function update() {
    const lot = draft.selected;
    // What the planner has typed stays while it is checked, and after an error.
    if (lot === shown.lot && draft.step === shown.step) return;
    shown = { lot, step: draft.step };
    show(facts, lot && [h("strong", {}, lotName(lot)), lotFacts(lot, draft).map((fact) => ` · ${fact}`)]);
    show(materials, lot && lotMaterials(lot, draft));
    show(form, lot && !draft.locked && formFor(lot, draft));
  }
  return { element: h("div", { class: "lot-panel" }, facts, materials, form), update };
}
