// The shop floor: each machine's runs by day, to release, confirm and print.

import { download, get, post, remove } from "../api.js";
import { action, card, field, h, moment, options, show, words } from "../dom.js";
import { warnings } from "../plain_words.js";
import { plantPath } from "../plant/stored.js";
import { inHours } from "../schedule/plan.js";
import { button, dayText, unitsText, whenText } from "./asking.js";

const COLUMNS = ["Run", "Item", "Quantity", "Start", "End", "For orders", "Status", "Made"];
const ORDERS_NAMED = 4;

/**
 * The time of day alone, where the day is the row's.
 * @param {string | null} time
 * @param {string | null} day
 */
const clock = (time, day) => time && (day && time.startsWith(day) ? time.slice(11, 16) : whenText(time));

/** @param {any} entry */
function actual({ made, remaining, status, quantity_difference: units, delay_hours: hours }) {
  const remarks = [
    status === "released" && made > 0 && `${unitsText(remaining)} to go`,
    units && `${unitsText(Math.abs(units))} ${units < 0 ? "short" : "over"}`,
    hours && `${inHours(Math.abs(hours))} ${hours < 0 ? "early" : "late"}`,
  ].filter(Boolean);
  return (made > 0 || status === "done") && [unitsText(made), remarks.length > 0 && h("small", {}, ` ${remarks.join(", ")}`)];
}

/**
 * @param {any} entry
 * @param {any} plant
 * @param {(confirmation: Record<string, unknown>) => Promise<unknown>} send
 */
function confirmDialog(entry, plant, send) {
  const outlet = h("div"), start = plant.problem.calendar?.start.slice(0, 16);
  const made = h("input", { type: "number", min: 0, step: "any", required: true, value: entry.status === "done" ? entry.made : Math.max(entry.made, entry.quantity) });
  const done = h("input", { type: "checkbox", checked: true });
  const planned = entry.confirmed_time ?? (entry.made ? entry.end_time : entry.released_end_time) ?? entry.end_time;
  const time = h("input", { type: "datetime-local", required: true, value: planned?.slice(0, 16) ?? start });
  made.addEventListener("input", () => {
    done.checked = made.valueAsNumber >= entry.quantity;
  });
  // One for each opening, so that a second press repeats it and a later correction does not.
  const id = `page ${Date.now()}`;
  const save = action(outlet, async () => {
    await send({ run_id: entry.run_id, made: made.valueAsNumber, done: done.checked, id, ...(start && { time: time.value }) });
    dialog.close();
  });
  const dialog = h("dialog", { "aria-label": "Confirm", onclose: () => dialog.remove() }, h("form", { onsubmit: save },
    h("h2", {}, `${entry.item} on ${entry.machine}`),
    h("div", { class: "fields" }, field("Made so far, in all", made), start && field("By when", time)),
    h("label", { class: "choice" }, done, "The run is done"),
    start && h("p", { class: "hint" }, `What was made by ${whenText(start)} is taken to be in the plant's stocks.`),
    outlet,
    h("div", { class: "row" }, h("button", { class: "primary" }, "Save"), h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"))));
  return dialog;
}

/** @param {any} plant */
export async function floorTab(plant) {
  const path = plantPath(plant.id), { calendar, machines } = plant.problem, outlet = h("div"), lists = h("div", { class: "dispatch" });
  const today = calendar?.start.slice(0, 10), redraw = action(outlet, draw);
  const [first, last] = [0, 1].map(() => h("input", { type: "date", value: today, onchange: redraw }));
  const machine = h("select", { onchange: redraw }, options([["", "All"], ...machines.map((/** @type {any} */ { id }) => [id, id])]));
  const query = () => new URLSearchParams(Object.entries({ first_day: first.value, last_day: last.value, machine: machine.value }).filter(([, value]) => value));
  /**
   * @param {string} part
   * @param {unknown} body
   */
  const change = (part, body) => post(`${path}/${part}`, body, part === "releases" ? { "If-Match": `"${plant.version}"` } : {}).then(draw);

  /** @param {any} entry */
  function actions(entry) {
    const link = (/** @type {string} */ label, /** @type {() => unknown} */ work) => button(label, outlet, work, { class: "link", "aria-label": `${label} ${entry.run_id}` });
    const confirm = () => outlet.appendChild(confirmDialog(entry, plant, (each) => change("confirmations", { confirmations: [each] }))).showModal();
    return [
      entry.status === "planned" && link("Release", () => change("releases", { runs: [entry.run_id] })),
      link(entry.status === "done" ? "Correct" : "Confirm", confirm),
      entry.status === "released" && !entry.made && link("Take back", () => remove(`${path}/releases?${new URLSearchParams({ run_id: entry.run_id })}`).then(draw)),
    ];
  }

  /** @param {any} entry */
  const row = (entry) => h("tr", {}, [
    entry.run_id, entry.item, unitsText(entry.quantity),
    [clock(entry.start_time, entry.day), entry.changeover_start_time && h("small", {}, ` changeover ${clock(entry.changeover_start_time, entry.day)}`)],
    clock(entry.end_time, entry.day),
    entry.orders.slice(0, ORDERS_NAMED).join(", ") + (entry.orders.length > ORDERS_NAMED ? ` and ${entry.orders.length - ORDERS_NAMED} more` : ""),
    h("span", { class: `status ${entry.status}` }, words(entry.status)), actual(entry),
  ].map((content, at) => h("td", { class: at === 2 && "number" }, content)), !plant.readOnly && h("td", { class: "on-screen" }, h("div", { class: "buttons" }, actions(entry))));

  /**
   * The machine's name is in the table's head, which a printer repeats on each page.
   * @param {string} name
   * @param {any[]} entries
   * @param {string[]} cautions
   */
  const listOf = (name, entries, cautions) => h("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": `Dispatch list: ${name}` }, h("table", {},
    h("thead", {},
      h("tr", {}, h("td", { colspan: COLUMNS.length }, h("h3", {}, `Dispatch list: ${name}`),
        h("span", { class: "on-paper" }, `${plant.id}, version ${plant.version} · listed ${moment(Date.now())} `, h("strong", {}, cautions.join(" "))))),
      h("tr", {}, COLUMNS.map((title, at) => h("th", { scope: "col", class: at === 2 && "number" }, title)), !plant.readOnly && h("th", { class: "on-screen", "aria-label": "Actions" }))),
    [...Map.groupBy(entries, (entry) => (entry.day ? dayText(entry.day) : `Period ${entry.period ?? 1}`))].map(([day, own]) =>
      h("tbody", {}, h("tr", {}, h("th", { scope: "rowgroup", colspan: COLUMNS.length + 1 }, day)), own.map(row)))));

  async function draw() {
    const { items, cautions } = await get(`${path}/dispatch?${query()}`);
    show(lists,
      h("div", { class: "on-screen" }, warnings(cautions.map((/** @type {string} */ text) => `${text} Solve again.`))),
      [...Map.groupBy(items, (/** @type {any} */ entry) => entry.machine)].map(([name, entries]) => listOf(name, entries, cautions)),
      !items.length && h("p", {}, plant.current_run_id ? "No run falls on these days." : "Solve the plant first."));
  }

  function releaseListed() {
    if (!last.value) throw new Error("Give the last day to release.");
    return change("releases", { until: last.value, machines: machine.value ? [machine.value] : null });
  }
  await draw();
  return card(null,
    h("div", { class: "row on-screen" }, calendar && [field("From", first), field("To", last)], machines.length > 1 && field("Machine", machine),
      calendar && !plant.readOnly && button("Release these days", outlet, releaseListed, { class: "primary" }),
      button("Print", outlet, () => draw().then(print)), button("Download XLSX", outlet, () => download(`${path}/dispatch?${query()}&format=xlsx`))),
    outlet, lists);
}
