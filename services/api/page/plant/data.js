// A plant's data in tables: edit, check, and save as the next version.

import { get, post } from "../api.js";
import { action, card, counted, field, h, options, problem, show } from "../dom.js";
import { inPlainWords } from "../plain_words.js";
import { CHOICES } from "../start/overrides.js";
import { guard, mayDiscard } from "../unsaved.js";
import { dataChanges } from "./changes.js";
import { conflictForm } from "./conflicts.js";
import { Sheet } from "./sheet.js";
import { sheetForm } from "./sheet_form.js";
import { sheetGrid } from "./sheet_grid.js";
import { DECIMAL, plantPath, tablesPath } from "./stored.js";

const CHECK_DELAY = 300, FAULTS_LISTED = 6;
const HOW = "Type over a cell, or paste from a spreadsheet. A cell may name its own unit, as in 1.5 h.";

export async function dataTab(plant, frame) {
  const tabs = h("div", { class: "chips", role: "group", "aria-label": "Tables" }), body = h("div"), faultList = h("div", { class: "faults" }), outlet = h("div");
  const state = h("span", { role: "status", class: "hint" }), solveLabel = frame.button.textContent;
  const dateOrder = h("select", { onchange: () => changed() }, options([["", "Choose…"], ...["day_first", "month_first"].map((each) => [each, CHOICES[each]])]));
  const dateQuestion = h("div", { class: "warning", hidden: true }, field("How are your dates written?", dateOrder));
  let sheets = [], current, view, timer, checks = 0;
  // The version that the sheets show. Their row numbers mean nothing in any other.
  let version;
  const isChanged = () => sheets.some((sheet) => sheet.isChanged);

  function choicesFor(column) {
    const source = sheets.find((sheet) => sheet.name === `${column.type}s`);
    return source ? source.rows.map((row) => source.text(row, source.columns[0])) : column.choices;
  }

  function drawState() {
    for (const [index, button] of [...tabs.children].entries()) {
      const sheet = sheets[index];
      Object.assign(button, { ariaPressed: sheet === current, className: sheet.faults.length ? "faulty" : sheet.isChanged ? "changed" : "" });
    }
    discardButton.disabled = !isChanged();
    show(frame.button, isChanged() ? "Save and solve" : solveLabel);
    show(state, body.inert ? "Saving…" : isChanged() ? "Not saved yet" : `Saved as version ${version}`);
  }

  function open(sheet) {
    current = sheet;
    view = (sheet.name === "settings" ? sheetForm : sheetGrid)(sheet, { changed, choicesFor, readOnly: plant.readOnly });
    show(body, sheet.hint && h("p", { class: "hint" }, sheet.hint), view.element, sheet.name !== "settings" && !plant.readOnly && h("p", { class: "hint" }, HOW));
    drawState();
  }

  async function load() {
    checks += 1;
    sheets = (await get(tablesPath(plant.id, "", { version: plant.version }))).map((table) => new Sheet(table));
    ({ version } = plant);
    show(tabs, sheets.map((sheet) => h("button", { type: "button", onclick: () => open(sheet) }, sheet.title)));
    show(faultList);
    open(sheets.find(({ name }) => name === current?.name) ?? sheets[0]);
  }

  function faultLine({ table, row, column, message }) {
    const sheet = sheets.find(({ name }) => name === table);
    if (!sheet) return h("li", {}, inPlainWords(message));
    const names = sheet.columns.filter(({ name, type }) => name === "id" || ["item", "machine"].includes(type)).slice(0, 2).map((each) => sheet.text(row, each));
    const place = [sheet.title, ...names, sheet.columns.find(({ name }) => name === column)?.title].filter(Boolean).join(" · ");
    const go = () => {
      if (sheet !== current) open(sheet);
      view.goTo(row, column);
    };
    return h("li", {}, h("button", { type: "button", class: "link", onclick: go }, place), ": ", inPlainWords(message));
  }

  const edits = () => ({
    tables: Object.fromEntries(sheets.filter((sheet) => sheet.isChanged).map((sheet) => [sheet.name, sheet.edits])), decimal: DECIMAL, date_order: dateOrder.value || null,
  });

  /** On a line every item passes every machine, so a new one gets its rows to fill in. */
  function addRates(missing) {
    const rates = sheets.find(({ name }) => name === "rates");
    for (const cells of missing) {
      const row = rates.add();
      for (const column of rates.columns.filter(({ name }) => name in cells)) rates.set(row, column, cells[column.name]);
    }
  }

  /** Has the service read the edits, and shows what it cannot. */
  async function check() {
    clearTimeout(timer);
    const number = ++checks;
    const outcome = await post(tablesPath(plant.id, "/edits", { version }), edits());
    if (number !== checks) return outcome;
    if (outcome.missing_rates.length && current.name !== "rates") {
      addRates(outcome.missing_rates);
      return check();
    }
    const { faults } = outcome;
    for (const sheet of sheets) sheet.faults = faults.filter(({ table }) => table === sheet.name);
    dateQuestion.hidden &&= !faults.some((fault) => fault.asks_date_order);
    show(faultList, faults.length > 0 && h("div", { class: "problem", role: "alert" },
      h("strong", {}, `${counted(faults.length, "thing")} to correct before saving`), h("ul", {}, faults.slice(0, FAULTS_LISTED).map(faultLine))));
    view.mark();
    drawState();
    return outcome;
  }

  function changed() {
    checks += 1;
    // An offer to merge holds the edits as they were.
    show(outlet);
    drawState();
    clearTimeout(timer);
    timer = setTimeout(() => check().catch((error) => show(outlet, problem(error))), CHECK_DELAY);
  }

  /** Locks the tables meanwhile, as what is typed before they are replaced would be lost. */
  async function whileSaving(work) {
    body.inert = true;
    drawState();
    try {
      return await work();
    } finally {
      body.inert = false;
      drawState();
    }
  }

  async function reload() {
    Object.assign(plant, await get(plantPath(plant.id)));
    frame.describe();
    await load();
  }

  /** The service merges the edits into the latest version, so saving them twice does no harm. `seen` is the latest that the planner knows of. */
  async function store(seen, resolutions = {}) {
    const outcome = await post(tablesPath(plant.id, "/save", { version }), { edits: edits(), seen, resolutions });
    await (outcome.saved ? reload() : offerToMerge(outcome));
    return outcome.saved;
  }

  async function offerToMerge({ version: latest, conflicts }) {
    const form = conflictForm(conflicts, { stored: "Theirs", new: "Mine" }), refusal = h("div");
    const merge = action(refusal, () => whileSaving(async () => (await store(latest, form.answers())) && show(outlet)));
    show(outlet, problem(new Error(`“${plant.id}” was changed elsewhere after version ${version}, which this is based on. Nothing was overwritten.`)),
      h("h3", {}, "Changed elsewhere"), await dataChanges(plant.id, version, latest), form.element, refusal,
      h("div", { class: "row" }, h("button", { type: "button", onclick: merge }, "Keep both their changes and mine")));
  }

  /** Resolves to whether all is saved. */
  async function save() {
    if (!isChanged()) return true;
    const { faults, consequences } = await check();
    if (faults.length || (consequences.length && !confirm(`${consequences.join("\n\n")}\n\nSave?`))) return false;
    return store(version);
  }

  const discard = () => mayDiscard() && reload();

  const saveButton = h("button", { type: "button", onclick: action(outlet, () => whileSaving(save)) }, "Save");
  const discardButton = h("button", { type: "button", onclick: action(outlet, discard) }, "Discard changes");
  await load();
  guard(() => body.isConnected && (isChanged() || body.querySelector(".tabulator-editing")));
  frame.beforeSolving = () => whileSaving(save);
  return card(null, h("div", { class: "toolbar" }, tabs, h("div", { class: "buttons" }, state, !plant.readOnly && [discardButton, saveButton])), outlet, dateQuestion, body, faultList);
}
