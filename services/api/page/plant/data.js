// A plant's data in tables: edit, check, and save as the next version.

import { get, post } from "../api.js";
import { action, card, counted, field, h, options, problem, show } from "../dom.js";
import { inPlainWords } from "../plain_words.js";
import { CHOICES } from "../start/overrides.js";
import { guard, mayDiscard } from "../unsaved.js";
import { dataChanges } from "./changes.js";
import { merged } from "./merge.js";
import { Sheet } from "./sheet.js";
import { sheetForm } from "./sheet_form.js";
import { sheetGrid } from "./sheet_grid.js";
import { DECIMAL, plantPath, saveVersion, tablesPath } from "./stored.js";

const CHECK_DELAY = 300, FAULTS_LISTED = 6;
const HOW = "Type over a cell, or paste from a spreadsheet. A cell may name its own unit, as in 1.5 h.";

export async function dataTab(plant, frame) {
  const tabs = h("div", { class: "chips", role: "group", "aria-label": "Tables" }), body = h("div"), faultList = h("div", { class: "faults" }), outlet = h("div");
  const state = h("span", { role: "status", class: "hint" }), solveLabel = frame.button.textContent;
  const dateOrder = h("select", { onchange: () => changed() }, options([["", "Choose…"], ...["day_first", "month_first"].map((each) => [each, CHOICES[each]])]));
  const dateQuestion = h("div", { class: "warning", hidden: true }, field("How are your dates written?", dateOrder));
  let sheets = [], current, view, timer, checks = 0;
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
    show(state, body.inert ? "Saving…" : isChanged() ? "Not saved yet" : `Saved as version ${plant.version}`);
  }

  function open(sheet) {
    current = sheet;
    view = (sheet.name === "settings" ? sheetForm : sheetGrid)(sheet, { changed, choicesFor });
    show(body, sheet.hint && h("p", { class: "hint" }, sheet.hint), view.element, sheet.name !== "settings" && h("p", { class: "hint" }, HOW));
    drawState();
  }

  async function load() {
    checks += 1;
    sheets = (await get(tablesPath(plant.id, "", { version: plant.version }))).map((table) => new Sheet(table));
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

  /** Has the service read the edits, and shows what it cannot. */
  async function check(wantsProblem) {
    clearTimeout(timer);
    const number = ++checks;
    const tables = Object.fromEntries(sheets.filter((sheet) => sheet.isChanged).map((sheet) => [sheet.name, sheet.edits]));
    const outcome = await post(tablesPath(plant.id, "/edits", { version: plant.version, check: !wantsProblem }), { tables, decimal: DECIMAL, date_order: dateOrder.value || null });
    if (number !== checks) return outcome;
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
    timer = setTimeout(() => check(false).catch((error) => show(outlet, problem(error))), CHECK_DELAY);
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

  async function store(edited, version) {
    Object.assign(plant, await saveVersion(plant.id, edited, version));
    frame.describe();
    await load();
  }

  async function offerToMerge(error, edited) {
    const latest = await get(plantPath(plant.id));
    const merge = action(outlet, () => whileSaving(() => store(merged(plant.problem, edited, latest.problem), latest.version)));
    show(outlet, problem(error), h("h3", {}, "Changed elsewhere"), await dataChanges(plant.id, plant.version, latest.version),
      h("div", { class: "row" }, h("button", { type: "button", onclick: merge }, "Keep both their changes and mine")));
  }

  /** Resolves to whether all is saved. */
  async function save() {
    if (!isChanged()) return true;
    const { problem: edited, consequences } = await check(true);
    if (!edited || (consequences.length && !confirm(`${consequences.join("\n\n")}\n\nSave?`))) return false;
    try {
      await store(edited, plant.version);
    } catch (error) {
      if (error.status !== 412) throw error;
      await offerToMerge(error, edited);
      return false;
    }
    return true;
  }

  async function discard() {
    if (!mayDiscard()) return;
    Object.assign(plant, await get(plantPath(plant.id)));
    frame.describe();
    await load();
  }

  const saveButton = h("button", { type: "button", onclick: action(outlet, () => whileSaving(save)) }, "Save");
  const discardButton = h("button", { type: "button", onclick: action(outlet, discard) }, "Discard changes");
  await load();
  guard(() => body.isConnected && (isChanged() || body.querySelector(".tabulator-editing")));
  frame.beforeSolving = () => whileSaving(save);
  return card(null, h("div", { class: "toolbar" }, tabs, h("div", { class: "buttons" }, state, discardButton, saveButton)), outlet, dateQuestion, body, faultList);
}
