// Ask what-ifs of a plant, and find the earlier ones.

import { get, post } from "../api.js";
import { action, card, h, moment, options, table } from "../dom.js";
import { bottleneckCard } from "../questions/bottlenecks.js";
import { plantPath } from "./stored.js";

/** A line of the form, with `scenario()` => {name, changes} and `box`, which says whether it is wanted. */
function line(label, controls, scenario) {
  const box = h("input", { type: "checkbox" });
  const element = h("div", { class: "scenario" }, h("label", { class: "choice" }, box, h("strong", {}, label)), h("div", { class: "buttons", oninput: () => (box.checked = true) }, controls));
  return { element, box, scenario };
}

const amount = (label, value, more) => h("input", { type: "number", class: "short", min: 0, step: "any", value, required: value != null, "aria-label": label, ...more });
const menu = (label, any, ids) => ids.length > 0 && h("select", { "aria-label": label }, options([["", any], ...ids.map((id) => [id, id])]));
const chosen = (select) => (select?.value ? [select.value] : undefined);
const machineMenu = (label, { kind, machines }) => kind === "production_plan" && machines.length > 1 && menu(`${label}: machine`, "all machines", machines.map(({ id }) => id));

/** A line that scales something by a percentage. `ways`: [sign, word], the first being preselected. `withCosts`: a checkbox. */
function scaling(label, type, ways, percentage, withCosts) {
  const more = withCosts && h("label", { class: "choice" }, withCosts, "and their costs alike");
  const way = h("select", { "aria-label": `${label}: direction` }, options(ways)), size = amount(`${label}: percent`, percentage);
  return line(label, [way, "by", size, "%", more], () => {
    const percent = way.value * size.valueAsNumber, costs = withCosts?.checked || undefined;
    if (percent < -100) throw new Error(`${label} cannot fall by more than 100%.`);
    return { name: `${label}${costs ? " and costs" : ""} ${way.selectedOptions[0].text} ${size.value}%`, changes: [{ type, percent, costs }] };
  });
}

/** Two fields for the first and the last day, or period. `read()` gives their values and all from one to the other, or null if both are empty. */
function span(label, { calendar }, type = "date") {
  const [first, last] = ["from", "to"].map((end) => h("input", { "aria-label": `${label}: ${end}`, ...(calendar ? { type } : { type: "number", min: 1, class: "short" }) }));
  function read() {
    const [from, to] = [first.value || last.value, last.value || first.value], step = calendar ? 864e5 : 1;
    if (!from) return null;
    const [a, b] = [from, to].map((value) => (calendar ? Date.parse(value.slice(0, 10)) : Number(value)));
    if (b < a || b - a > 400 * step) throw new Error(`${label}: the end must be after the beginning, and within 400 ${calendar ? "days" : "periods"} of it.`);
    const all = Array.from({ length: (b - a) / step + 1 }, (_, at) => (calendar ? new Date(a + at * step).toISOString().slice(0, 10) : a + at));
    return { from, to, all, text: `${calendar ? "" : "period "}${from}${to === from ? "" : ` to ${to}`}`.replaceAll("T", " ") };
  }
  return { controls: [calendar ? "from" : "from period", first, "to", last], read };
}

const isDated = ({ periods }) => periods != null;
const nameOf = (label, machine, when) => [label, machine?.value && `on ${machine.value}`, when?.text].filter(Boolean).join(" ");

function moreHours(label, type, problem, usual, remark) {
  const machine = machineMenu(label, problem), hours = amount(`${label}: hours`, usual), days = problem.kind === "production_plan" || problem.calendar ? span(label, problem) : null;
  const cost = type === "overtime" && amount(`${label}: cost of an hour`, null, { placeholder: "its own" });
  const each = problem.kind === "production_plan" && !problem.calendar ? "hours a period" : "hours a day";
  return line(label, [hours, h("span", {}, each), machine && ["on", machine], days?.controls, cost && ["at", cost, "an hour"], h("span", { class: "hint" }, remark)], () => {
    const when = days?.read(), change = { type, machines: chosen(machine), hours: hours.valueAsNumber, [problem.calendar ? "dates" : "periods"]: when?.all };
    return { name: nameOf(label, machine, when), changes: [{ ...change, ...(cost?.value && { cost: cost.valueAsNumber }) }] };
  });
}

function machineDown(problem) {
  const label = "Machine down", machine = machineMenu(label, problem), days = span(label, problem, "datetime-local");
  return line(label, [machine, days.controls], () => {
    const when = days.read();
    if (!when) throw new Error("Say from when to when the machine is down.");
    return { name: nameOf(label, machine, when), changes: [{ type: "machine_down", machines: chosen(machine), ...(problem.calendar ? { start: when.from, end: when.to } : { periods: when.all }) }] };
  });
}

function supplierLate({ items, calendar }) {
  const label = "Supplier late", supplied = items.filter((item) => item.purchase || item.receipts?.length), unit = calendar ? "days" : "periods";
  const supplier = menu(`${label}: supplier`, "all suppliers", [...new Set(supplied.map((item) => item.purchase?.supplier).filter(Boolean))]);
  const item = menu(`${label}: item`, "all items", supplied.map(({ id }) => id)), days = amount(`${label}: ${unit}`, 2, { min: 1, step: 1 });
  return supplied.length > 0 && line(label, [supplier, item, "by", days, unit], () => ({
    name: `${item.value || supplier.value || "Suppliers"} ${days.value} ${unit} late`,
    changes: [{ type: "supplier_late", items: chosen(item), supplier: supplier.value || undefined, days: days.valueAsNumber }],
  }));
}

function fillRates({ items }) {
  const label = "Cost against service", rates = [95, 98, 99].map((usual, at) => amount(`${label}: fill rate ${at + 1}`, usual, { min: 50, max: 99.99 }));
  return items.some((item) => item.min_fill_rate) && line(label, ["at fill rates of", rates, "%"], () =>
    rates.map((rate) => ({ name: `${rate.value}% fill rate`, changes: [{ type: "fill_rate", percent: rate.valueAsNumber }] })));
}

function linesFor(problem) {
  const isPlan = problem.kind === "production_plan", withCosts = problem.kind !== "flow" && h("input", { type: "checkbox" });
  return [
    scaling("Setup times", "setups", [[-1, "down"], [1, "up"]], 50, withCosts),
    scaling("Demand", "demand", [[1, "up"], [-1, "down"]], 20),
    fillRates(problem),
    moreHours("One more shift", "extra_shift", problem, 8, "Its wages are not counted."),
    isPlan && moreHours("Overtime", "overtime", problem, 2, "Worked where it pays."),
    isDated(problem) && machineDown(problem),
    isPlan && supplierLate(problem),
  ].filter(Boolean);
}

export async function whatIfTab(plant, frame) {
  const outlet = h("div"), lines = linesFor(plant.problem), together = h("input", { type: "checkbox" });
  const compare = action(outlet, async () => {
    const scenarios = lines.filter(({ box }) => box.checked).flatMap(({ scenario }) => scenario()).map((each) => ({ ...each, name: each.name.slice(0, 200) }));
    if (!scenarios.length) throw new Error("Tick at least one change.");
    const name = scenarios.map((each) => each.name).join("; ").slice(0, 200);
    if (together.checked && scenarios.length > 1) scenarios.push({ name: "All together", changes: scenarios.flatMap(({ changes }) => changes) });
    location.hash = `#/what-ifs/${(await post(`${plantPath(plant.id)}/what-ifs`, { name, scenarios, ...frame.options() })).id}`;
  });
  const { items: earlier } = await get(`v1/what-ifs?${new URLSearchParams({ problem_id: plant.id })}`);
  return [
    plant.readOnly ? card(null, "Your key is read-only, so it cannot ask what-ifs.") : card("What if…", h("form", { onsubmit: compare },
      lines.map(({ element }) => element), outlet,
      h("div", { class: "row" }, h("button", { class: "primary" }, "Compare"), h("label", { class: "choice" }, together, "Also all ticked changes together")),
      h("p", { class: "hint" }, "Each is solved beside the plant as it is, for the seconds set above. The plant's data and its result in force stay as they are."))),
    plant.isByTheClock && !plant.readOnly && bottleneckCard(plant, frame),
    earlier.length > 0 && card("Earlier what-ifs", table("Earlier what-ifs", ["What-if", "Version of the data", "Asked"],
      earlier.map(({ id, name, problem_version: version, created_at: time }) => [h("a", { href: `#/what-ifs/${id}` }, name ?? "Unnamed"), version, moment(time)]))),
  ];
}
