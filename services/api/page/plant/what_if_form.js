// Ask what-ifs of a plant, and find the earlier ones.

import { get, post } from "../api.js";
import { action, card, h, moment, options, table } from "../dom.js";
import { demand, hasSetupCosts, oneMoreShift, setups } from "./scenarios.js";
import { plantPath } from "./stored.js";

/** A line of the form, with `scenario()` => {name, changes} and `box`, which says whether it is wanted. */
function line(label, controls, scenario, isPossible = true) {
  const box = h("input", { type: "checkbox", disabled: !isPossible });
  const element = h("div", { class: "scenario" }, h("label", { class: "choice" }, box, h("strong", {}, label)), h("div", { class: "buttons", oninput: () => (box.checked = true) }, controls));
  return { element, box, scenario };
}

/** A line that scales something by a percentage. `ways`: [sign, word], the first being preselected. `withCosts`: a checkbox. */
function scaling(label, ways, percentage, changes, withCosts) {
  const more = withCosts && h("label", { class: "choice" }, withCosts, "and their costs alike");
  const way = h("select", { "aria-label": `${label}: direction` }, options(ways));
  const size = h("input", { type: "number", class: "short", min: 0, step: "any", value: percentage, required: true, "aria-label": `${label}: percent` });
  return line(label, [way, "by", size, "%", more], () => {
    const factor = (100 + way.value * size.valueAsNumber) / 100;
    if (factor < 0) throw new Error(`${label} cannot fall by more than 100%.`);
    return { name: `${label}${withCosts?.checked ? " and costs" : ""} ${way.selectedOptions[0].text} ${size.value}%`, changes: changes(factor) };
  });
}

export async function whatIfTab(plant, frame) {
  const { problem } = plant, outlet = h("div"), shift = oneMoreShift(problem), withCosts = h("input", { type: "checkbox" });
  const lines = [
    scaling("Setup times", [[-1, "down"], [1, "up"]], 50, (factor) => setups(problem, factor, withCosts.checked), hasSetupCosts(problem) && withCosts),
    scaling("Demand", [[1, "up"], [-1, "down"]], 20, (factor) => demand(problem, factor)),
    line("One more shift", h("span", { class: "hint" }, shift ? `${shift.about} Its wages are not counted.` : "The plant's data names no time at which the machines stand still."),
      () => ({ name: "One more shift", changes: shift.changes }), Boolean(shift)),
  ];
  const together = h("input", { type: "checkbox" });
  const compare = action(outlet, async () => {
    const scenarios = lines.filter(({ box }) => box.checked).map(({ scenario }) => scenario());
    if (!scenarios.length) throw new Error("Tick at least one change.");
    const name = scenarios.map((each) => each.name).join("; ");
    if (together.checked && scenarios.length > 1) scenarios.push({ name: "All together", changes: scenarios.flatMap(({ changes }) => changes) });
    location.hash = `#/what-ifs/${(await post(`${plantPath(plant.id)}/what-ifs`, { name, scenarios, ...frame.options() })).id}`;
  });
  const { items: earlier } = await get(`v1/what-ifs?${new URLSearchParams({ problem_id: plant.id })}`);
  return [
    plant.readOnly ? card(null, "Your key is read-only, so it cannot ask what-ifs.") : card("What if…", h("form", { onsubmit: compare },
      lines.map(({ element }) => element), outlet,
      h("div", { class: "row" }, h("button", { class: "primary" }, "Compare"), h("label", { class: "choice" }, together, "Also all ticked changes together")),
      h("p", { class: "hint" }, "Each is solved beside the plant as it is, for the seconds set above. The plant's data and its result in force stay as they are."))),
    earlier.length > 0 && card("Earlier what-ifs", table("Earlier what-ifs", ["What-if", "Version of the data", "Asked"],
      earlier.map(({ id, name, problem_version: version, created_at: time }) => [h("a", { href: `#/what-ifs/${id}` }, name ?? "Unnamed"), version, moment(time)]))),
  ];
}
