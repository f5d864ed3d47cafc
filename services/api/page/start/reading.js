// How the files were read.

import { post } from "../api.js";
import { card, counted, h, problem, show, table, words } from "../dom.js";
import { NUMERIC_TEXT, grid } from "../grid.js";
import { DECIMAL } from "../plant/stored.js";
import { CHOICES } from "./overrides.js";

function factsOf({ rows, format, sheet, encoding, decimal, date_order: order, first_date: first, last_date: last, periods, period }) {
  return [
    counted(rows, "row"),
    first && `${first} to ${last} (${counted(periods, period)})`,
    sheet ? `sheet “${sheet}”` : `${format.toUpperCase()} in ${encoding}`,
    decimal && `decimal ${decimal}`,
    order && CHOICES[order].split(":")[0].toLowerCase(),
  ].filter(Boolean).join(" · ");
}

function readingOf(title, reading, explain) {
  const { columns, ignored_columns: ignored, notes } = reading;
  const rows = [...Object.entries(columns).map(([name, header]) => [header, words(name)]), ...ignored.map((header) => [header, h("span", { class: "hint" }, "not used")])];
  return h("div", {},
    h("h3", {}, title), h("p", { class: "hint" }, factsOf(reading)),
    rows.length > 0 && table(`Columns: ${title}`, ["Your column", "Read as"], rows),
    notes.map((note) => h("p", { class: "hint" }, explain(note))));
}

async function itemsAsRead(built) {
  const [{ columns, rows }] = await post(`page/tables?decimal=${DECIMAL}`, { problem: built });
  const used = [...columns.keys()].filter((at) => rows.some((row) => row[at]));
  const column = ({ title, is_numeric: isNumeric }) => ({ title, ...(isNumeric && NUMERIC_TEXT) });
  return grid("Items as read", used.map((at) => column(columns[at])), rows.map((row) => used.map((at) => row[at])), { maxHeight: "16rem" });
}

/** `titleOf(name)` names a file, and `explain(text)` turns the overrides that a text names into links. */
export function readingCard({ reading, warnings }, { problem: built, start }, { chooser, titleOf, explain }) {
  const items = h("div");
  itemsAsRead(built).then((element) => show(items, element), (error) => show(items, problem(error)));
  const files = [["items", reading.items], ["demand", reading.demand], ...Object.entries(reading.tables)].filter(([, each]) => each);
  return card("How your files were read",
    warnings.map((text) => h("p", { class: "warning" }, explain(text))), chooser,
    h("div", { class: "readings" }, files.map(([name, each]) => readingOf(titleOf(name), each, explain))),
    h("h3", {}, "The items"), items,
    start && h("p", { class: "hint" }, "The item table holds your current settings, so the result will show the saving."));
}
