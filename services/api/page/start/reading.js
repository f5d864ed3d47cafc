// How the files were read.

import { post } from "../api.js";
import { card, counted, h, problem, show } from "../dom.js";
import { NUMERIC_TEXT, grid } from "../grid.js";
import { DECIMAL } from "../plant/stored.js";
import { columnsTable } from "./columns.js";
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

/** `byName`: each table's reading, once there is one. */
export function readings(tables, byName, { titleOf, explain, change }) {
  return h("div", { class: "readings" }, tables.map((view) => {
    const reading = byName[view.name];
    return h("div", {},
      h("h3", {}, titleOf(view.name)), reading && h("p", { class: "hint" }, factsOf(reading)),
      columnsTable(view, titleOf(view.name), change),
      reading?.notes.map((note) => h("p", { class: "hint" }, explain(note))));
  }));
}

async function itemsAsRead(built) {
  const [{ columns, rows }] = await post(`page/tables?decimal=${DECIMAL}`, { problem: built });
  const used = [...columns.keys()].filter((at) => rows.some((row) => row[at]));
  const column = ({ title, is_numeric: isNumeric }) => ({ title, ...(isNumeric && NUMERIC_TEXT) });
  return grid("Items as read", used.map((at) => column(columns[at])), rows.map((row) => used.map((at) => row[at])), { maxHeight: "16rem" });
}

/** `titleOf(name)` names a file, and `explain(text)` turns the overrides that a text names into links. `built`: a whole problem, if there is one. */
export function readingCard({ reading, tables, warnings }, built, { chooser, ...tools }) {
  const items = h("div");
  if (built) itemsAsRead(built.problem).then((element) => show(items, element), (error) => show(items, problem(error)));
  return card("How your files were read",
    warnings.map((text) => h("p", { class: "warning" }, tools.explain(text))), chooser,
    readings(tables, { ...reading.tables, items: reading.items, demand: reading.demand }, tools),
    built && [h("h3", {}, "The items"), items],
    built?.start && h("p", { class: "hint" }, "The item table holds your current settings, so the result will show the saving."));
}
