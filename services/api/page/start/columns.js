// A table's columns with sample values, each beside a menu of the fields that it can fill.

import { h, options, table } from "../dom.js";

/**
 * @typedef {{name: string, title: string, unit: string | null, is_rate: boolean}} FieldView
 * @typedef {{header: string, samples: string[], field: string | null, remark: string | null}} ColumnView
 * @typedef {{name: string, columns: ColumnView[], fields: FieldView[]}} TableView
 * @typedef {(entries: [string[], unknown][], label: string) => void} Change Gets paths in the mapping with their values, and the menu's label.
 */

const UNITS = ["second", "minute", "hour", "day", "week", "month", "year"];
const BY_ROWS = "*rows";
const ON_MACHINE = "rate on ";
// Those of a forecast or a matrix, which would fill the screen.
const BULK = ["quantities", "changeovers"];

/** @param {string} label @param {string[][]} pairs @param {string} value @param {(value: string) => [string[], unknown][]} entries @param {Change} change */
function menu(label, pairs, value, entries, change) {
  const element = /** @type {HTMLSelectElement} */ (h("select", { "aria-label": label, form: "none" }, options(pairs)));
  element.value = value;
  element.addEventListener("change", (event) => {
    event.stopPropagation();
    change(entries(element.value), label);
  });
  return element;
}

/** @param {TableView} view @param {string} title @param {Change} change */
export function columnsTable({ name, columns, fields }, title, change) {
  /** @param {string} section @param {string} field */
  const path = (section, field) => ["tables", name, section, field];
  /** @param {ColumnView} column */
  function row({ header, samples, field, remark }) {
    const own = fields.find((each) => each.name === field);
    const mayBeMachine = fields.some((each) => each.name === "machine") && fields.some((each) => each.name === "rate") && !field?.startsWith(ON_MACHINE);
    const pairs = [["", remark ? `(${remark})` : "Not used"], ...(field ? [] : [[BY_ROWS, "Choose rows by it…"]]),
      ...fields.map((each) => [each.name, each.title]), ...(mayBeMachine ? [[ON_MACHINE + header, `Rate on ${header}`]] : [])];
    /** @param {string} value @returns {[string[], unknown][]} */
    const toField = (value) => value === BY_ROWS ? [[path("rows", header), { keep: [], drop: [] }]]
      : [field, value].flatMap((each, at) => (each ? [[path("columns", each), at ? header : null], [path("units", each), undefined]] : []));
    const units = own?.unit && UNITS.includes(own.unit) && menu(`${title}: unit of ${header}`,
      UNITS.map((unit) => [unit, own.is_rate ? `per ${unit}` : `in ${unit}s`]), own.unit, (value) => [[path("units", own.name), value]], change);
    return [h("div", {}, header, h("div", { class: "hint" }, samples.join(" · "))), h("div", {}, menu(`${title}: ${header}`, pairs, field ?? "", toField, change), units)];
  }
  const bulk = columns.filter(({ remark }) => remark && BULK.includes(remark));
  return [
    bulk.length < columns.length && table(`Columns: ${title}`, ["Your column", "Read as"], columns.filter((column) => !bulk.includes(column)).map(row)),
    bulk.length > 0 && h("p", { class: "hint" }, `The columns ${bulk[0].header} to ${bulk[bulk.length - 1].header} hold the ${bulk[0].remark}.`),
  ];
}
