// The import's overrides as controls, and its questions as choices.

import { h, options, words } from "../dom.js";
import { ERPS } from "../erps.js";

const FILE_TYPES = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.xlsb,.ods";

const LABELS = {
  erp: "Your ERP", fill_rate: "Fill rate target (%)", hours_per_day: "Working hours a day", first_date: "First day", last_date: "Last day",
  where: "Rows to keep", where_not: "Rows to leave out", decimal: "Decimal mark", items_decimal: "Decimal mark of the item table",
  items_column: "Columns of the item table", kind: "Model",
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
  if (shape.format === "binary") return h("input", { type: "file", name, accept: FILE_TYPES, required: name === "items" });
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

// A message names headers and values in Python's quotes.
const QUOTED = /'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"/g;
const quotedIn = (text) => [...new Set([...text.matchAll(QUOTED)].map(([, single, double]) => (single ?? double).replace(/\\(.)/g, "$1")))];
const same = (values, prefix = "") => values.map((value) => [prefix + value, value]);

/** [[value, label]]: the answers that the message offers. */
function answersTo(name, cause, remedy, schema) {
  const all = shapeOf(schema).enum;
  if (all) {
    const named = all.filter((value) => remedy.includes(value));
    return (named.length ? named : all).map((value) => [value, choiceLabel(name, value)]);
  }
  if (name === "fill_rate") return ["95", "98", "99", "99.5"].map((value) => [value, `Serve ${value}% of demand from stock`]);
  if (name.endsWith("encoding")) return [...remedy.matchAll(/(\w+) gives (['"])(.*?)\2/g)].map(([, value, , text]) => [value, text]);
  if (name === "items_column") {
    const [prefix] = remedy.match(/\b[a-z_]+=/) ?? [];
    return prefix ? same(quotedIn(remedy).length ? quotedIn(remedy) : quotedIn(cause), prefix) : [];
  }
  if (/_column$|sheet$/.test(name)) return same(quotedIn(remedy).length ? quotedIn(remedy) : quotedIn(cause));
  if (name === "where" && /=VALUES|\*['"]/.test(remedy)) return same(quotedIn(cause).slice(1));
  return [];
}

/**
 * One of the import's questions as choices, or null if its message offers none.
 * Its `answer()` is the override's value, or null while nothing is chosen.
 */
export function question({ field: name, message }, schema, index) {
  const [, cause, remedy] = message.match(/^(.*); (set `.*)$/s) ?? [];
  const answers = remedy ? answersTo(name, cause, remedy, schema) : [];
  if (!answers.length) return null;
  const inputs = answers.map(([value]) => h("input", { type: name === "where" ? "checkbox" : "radio", name: `answer-${index}`, value, form: "none" }));
  const element = h("fieldset", { class: "question" },
    h("legend", {}, `${cause[0].toUpperCase()}${cause.slice(1).replace(/\w+$/, (last) => last.replaceAll("_", " "))}. `, name === "where" ? "Which are demand?" : "Which is right?"),
    inputs.map((input, at) => h("label", { class: "choice" }, input, answers[at][1])),
    h("span", { class: "hint" }, "If none fits, correct the file or see Advanced, and read the files again."));
  element.answer = () => {
    const chosen = inputs.filter((input) => input.checked).map((input) => input.value);
    if (name !== "where" || !chosen.length) return chosen[0] ?? null;
    const suffix = remedy.includes("=VALUES") ? "" : "*";
    const values = chosen.map((value) => (chosen.length > 1 && /[,"]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value + suffix));
    return `${quotedIn(cause)[0]}=${values}`;
  };
  return element;
}
