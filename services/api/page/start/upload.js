// Build a problem from a planner's files, or read them into a plant.

import { download, post } from "../api.js";
import { action, advanced, card, field, h, show, words } from "../dom.js";
import { UPLOAD_FORM } from "../from_service.js";
import { Answers, questionField } from "./answers.js";
import { labelOf, override } from "./overrides.js";
import { readingCard, readings } from "./reading.js";

const BY_MENU = ["kind", "mapping", "item_column", "date_column", "quantity_column", "items_column"];
const PLACES = { odoo: ["location", "odoo_version"], erpnext: ["warehouse"], sap: ["plant"] };
// These say which table is read, so earlier answers do not fit any more.
const RESTARTS = /^kind$|sheet$|header_row$|encoding$|separator$|^layout$/;
const OWN_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** By question, so that going back from a result finds the files still chosen. */
const kept = new Map();
let latest = null, handedOver = null;

/** The next form of a plant begins with the files and the answers of the last one. */
export function handOverFiles() {
  handedOver = latest;
}

/** `path`: where the form goes. With a `plant`, any file may be left out. */
export function uploadCard(asked, kinds, use, { path = "v1/imports/problem", plant } = {}) {
  const { properties } = UPLOAD_FORM;
  const state = (plant ? handedOver : kept.get(asked)) ?? { files: new Map(), answers: new Answers() }, { answers } = state;
  handedOver = null;
  if (!plant) kept.set(asked, (latest = state));
  const titleOf = (name) => (Object.hasOwn(asked.files, name) ? asked.files[name][0] : labelOf(name));
  const placeNames = "erp" in asked.plain ? Object.values(PLACES).flat() : [];
  const others = Object.keys(properties).filter((name) => ![...BY_MENU, ...placeNames].includes(name) && !(name in asked.files) && !(name in asked.plain));
  const isFile = (name) => properties[name].format === "binary";
  const group = (names) => h("div", { class: "fields" }, names.map((name) => override(name, properties[name])));
  // The API lists only the kinds that can be built from an item table.
  const kind = h("select", { name: !plant && "kind" }, properties.kind.enum.map((name) => h("option", { value: name, selected: name === (plant?.problem.kind ?? asked.kind) }, kinds[name].title)));
  const outlet = h("div"), places = placeNames.map((name) => override(name, properties[name]));
  let isOffered = false, focusLabel = null;

  function reveal(name) {
    const control = form.elements.namedItem(name);
    control?.closest("details")?.setAttribute("open", "");
    control?.focus();
  }

  /** A message puts an override's name between backticks. Here it leads to its control. */
  const explain = (text) => text.split(/`([a-z_]+)`/).map((part, index) => (index % 2 === 0 ? part
    : form.elements.namedItem(part) ? h("button", { type: "button", class: "link", onclick: () => reveal(part) }, titleOf(part))
    : BY_MENU.includes(part) ? "the menus below" : h("code", {}, part)));

  function change(entries, label) {
    for (const [at, value] of entries) answers.set(at, value);
    focusLabel = label;
    form.requestSubmit(readButton);
  }

  function offer(imported, name, index = 0) {
    const { machines = [], settings } = imported, built = machines[index] ?? imported;
    const menu = h("select", { onchange: () => offer(imported, name, menu.selectedIndex) },
      machines.map(({ machine }, at) => h("option", { selected: at === index }, machine)));
    const request = {
      name, ...(kind.value === asked.kind && { algorithm: asked.algorithm }), ...settings, ...(built.machine && { name: built.machine }),
      problem: built.problem, ...(built.start && { start: built.start }),
    };
    isOffered = true;
    const chooser = machines.length > 0 && field("Machine to solve", menu);
    use(request, { remarks: readingCard(imported, !plant && built, { chooser, titleOf, explain, change }), imported });
  }

  /** What was read before must not be solved as if it had the form's new values. */
  function withdraw() {
    isOffered = false;
    use(null);
  }

  function ask({ errors, questions = [], tables = [], mapping }) {
    const fields = questions.map((each, index) => questionField(each, index, each.path[0] === "tables" ? titleOf(each.path[1]) : "", mapping));
    const faults = errors.slice(questions.length);
    const goOn = () => change(questions.map((each, index) => [each.path, fields[index].answer()]).filter(([, value]) => value !== undefined));
    show(outlet,
      faults.length > 0 && h("div", { class: "problem", role: "alert" }, h("ul", {}, faults.map(({ field: name, message }) => h("li", {}, name && `${titleOf(name)}: `, explain(message))))),
      fields.length > 0 && [fields.map((each) => each.element), h("div", { class: "row" }, h("button", { type: "button", class: "primary", onclick: goOn }, "Go on with these answers"))],
      readings(tables, {}, { titleOf, explain, change }));
    if (faults.length) reveal(faults[0].field);
    else outlet.querySelector("input").focus();
  }

  const read = action(outlet, async () => {
    const body = new FormData(form);
    for (const name of others.filter((each) => properties[each].type === "array")) {
      const lines = body.get(name).split("\n").map((line) => line.trim());
      body.delete(name);
      for (const line of lines.filter(Boolean)) body.append(name, line);
    }
    // As part of the mapping, it gives way to a zone that a workbook or the form names.
    const zone = !plant && kind.value === "production_plan" && { time_zone: OWN_ZONE };
    body.append("mapping", JSON.stringify({ tables: answers.mapping.tables, options: { ...zone, ...answers.mapping.options } }));
    withdraw();
    try {
      offer(await post(path, body), words(body.get("items").name.replace(/(?<=.)\.\w+$/, "") || "plant"));
    } catch (error) {
      if (!error.errors?.length) throw error;
      ask(error.details);
    }
    [...document.querySelectorAll(".readings select")].find((menu) => menu.ariaLabel === focusLabel)?.focus();
    focusLabel = null;
  });

  function showPlaces() {
    const wanted = PLACES[form.elements.namedItem("erp")?.value || plant?.problem.erp] ?? [];
    for (const [at, name] of placeNames.entries()) places[at].hidden = form.elements.namedItem(name).disabled = !wanted.includes(name);
  }

  function onchange({ target }) {
    if (target.form !== form) return;
    if (target.type === "file") {
      state.files.set(target.name, target.files[0]);
      // The item table's workbook may hold any table that has no file of its own.
      answers.forget((table) => table === target.name || (target.name === "items" && !state.files.get(table)));
      if (target.name === "items") answers.mapping.options = {};
    }
    if (RESTARTS.test(target.name)) Object.assign(answers, new Answers());
    show(outlet);
    showPlaces();
    if (isOffered) withdraw();
  }

  const template = (label, name) =>
    h("button", { type: "button", class: "link", onclick: action(outlet, () => download(`v1/templates/${name()}?format=xlsx`)) }, label);
  const readButton = h("button", { class: "primary" }, "Read the files");
  const form = h("form", { onsubmit: read, onchange },
    h("div", { class: "fields files" }, Object.entries(asked.files).map(([name, texts]) => override(name, properties[name], ...texts))),
    h("div", { class: "fields narrow" }, Object.entries(asked.plain).map(([name, hint]) => override(name, properties[name], labelOf(name), plant ? "Empty: as in the plant." : hint)), places),
    h("div", { class: "row" }, readButton,
      h("p", { class: "hint" }, "CSV, XLSX, XLS or ODS. Templates: ", template("item table", () => kind.value), ", ", template("demand", () => "demand"))),
    outlet,
    h("details", {}, h("summary", {}, "More files"), group(others.filter(isFile))),
    advanced(!plant && field("Model", kind), group(others.filter((name) => !isFile(name)))));
  form.elements.namedItem("items").required = !plant;
  form.elements.namedItem("time_zone").placeholder = plant ? plant.problem.calendar?.time_zone ?? "" : OWN_ZONE;
  for (const input of plant ? form.querySelectorAll("[name=hours_per_day], [name=fill_rate]") : []) input.placeholder = "";
  for (const option of plant ? form.querySelectorAll(".narrow option[value='']") : []) option.textContent = "As in the plant";
  for (const [name, file] of [...state.files].filter(([, each]) => each)) {
    const transfer = new DataTransfer();
    transfer.items.add(file);
    form.elements.namedItem(name).files = transfer.files;
  }
  showPlaces();
  return card(plant ? "Read new exports" : "From your files", form);
}
