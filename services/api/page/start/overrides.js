// The import's overrides as controls.

import { h, options, words } from "../dom.js";
import { ERPS } from "../erps.js";

const FILE_TYPES = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.xlsb,.ods";

const LABELS = {
  erp: "Your ERP", fill_rate: "Fill rate target (%)", hours_per_day: "Working hours a day", first_date: "First day", last_date: "Last day",
  where: "Rows to keep", where_not: "Rows to leave out", decimal: "Decimal mark", items_decimal: "Decimal mark of the item table",
  review_periods: "Days between plans", history: "Sales history", kind: "Model", mapping: "Columns", plant: "Plant in SAP",
};
export const CHOICES = {
  ...ERPS,
  day_first: "Day first: 01/02 is 1 February", month_first: "Month first: 01/02 is 2 January", year_first: "Year first",
  point: "Point: 1,250.5", comma: "Comma: 1.250,5",
  subtract: "They are returns: subtract them", ignore: "They are receipts: ignore them",
  long: "A row for each order", items_in_columns: "A column for each item", items_in_rows: "A row for each item",
};
const WORKING_DAYS = [["mon-fri", "Monday to Friday"], ["mon-sat", "Monday to Saturday"], ["sun-thu", "Sunday to Thursday"], ["mon-thu", "Monday to Thursday"]];
const UNSET = { erp: "None, or another", working_days: "Every day" };
const PLACEHOLDERS = { hours_per_day: "24", fill_rate: "such as 98" };

export const labelOf = (name) => LABELS[name] ?? words(name);
const shapeOf = (schema) => schema.anyOf?.[0] ?? schema;
const choiceLabel = (name, value) => (name.endsWith("separator") ? null : CHOICES[value]) ?? words(String(value));

function control(name, shape) {
  if (shape.format === "binary") return h("input", { type: "file", name, accept: FILE_TYPES });
  const choices = name === "working_days" ? WORKING_DAYS : shape.enum?.map((value) => [value, choiceLabel(name, value)]);
  if (choices) return h("select", { name }, options([["", UNSET[name] ?? "Automatic"], ...choices]));
  const type = shape.format === "date" ? "date" : shape.type === "number" ? "number" : null;
  return h(shape.type === "array" ? "textarea" : "input", { name, type, step: type === "number" && "any", placeholder: PLACEHOLDERS[name] });
}

/** An input for an override, made from the API's own description of it unless it is given a `hint`. */
export function override(name, schema, label = labelOf(name), hint = `${schema.description}${schema.type === "array" ? " One to a line." : ""}`) {
  const input = Object.assign(control(name, shapeOf(schema)), { ariaLabel: label, ariaDescription: hint });
  return h("label", {}, h("span", {}, label), input, hint && h("span", { class: "hint" }, hint));
}
