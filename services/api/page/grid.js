// Tables of any length: sortable, and only the rows in view are in the document.
//
// Tabulator writes a string as HTML, so every title and value reaches it as a node.

import { cellText, counted, h, show } from "./dom.js";

// In pixels.
const PADDING = 20, SORT_ARROW = 16, WIDEST_TEXT = 380, NARROWEST = 64;
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "600 13.5px system-ui, sans-serif" });
const inOrder = new Intl.Collator("en", { numeric: true }).compare;
const plain = (value) => (value instanceof Node ? value.textContent : value);
const isEmpty = (value) => value == null || value === "";

function compare(first, second, _rowA, _rowB, _column, direction) {
  const [a, b] = [plain(first), plain(second)];
  // Empty cells come last, whichever way the rest is sorted.
  if (isEmpty(a) || isEmpty(b)) return (isEmpty(a) - isEmpty(b)) * (direction === "asc" ? 1 : -1);
  return typeof a === "number" && typeof b === "number" ? a - b : inOrder(String(a), String(b));
}

const NUMERIC = { hozAlign: "right", headerHozAlign: "right", cssClass: "number" };
const numberIn = (text) => (Number.isNaN(parseFloat(text)) ? null : parseFloat(text.replace(",", ".")));
/** For a column of numbers that are given as text, with either decimal mark. */
export const NUMERIC_TEXT = { ...NUMERIC, sorter: (a, b, ...rest) => compare(numberIn(a), numberIn(b), ...rest) };

const widthOf = (text) => ruler.measureText(text).width;
const longest = (texts) => texts.reduce((best, text) => (text.length > best.length ? text : best), "");

/** Tabulator would measure only the rows in view, and clip a longer id further down. */
export function widthFor(title, texts) {
  const forValues = Math.min(WIDEST_TEXT, 0.4 * innerWidth, widthOf(longest(texts)));
  const forTitle = Math.max(...title.split(" ").map(widthOf), widthOf(title) / 2.4) + SORT_ARROW;
  return Math.ceil(Math.max(NARROWEST, forValues + PADDING, forTitle + PADDING));
}

/** What every column has. The title is a button, so that the keyboard can sort too. */
export const baseColumn = (title, hint) => ({
  title: "",
  titleFormatter: () => h("button", { type: "button", class: "sorts", title: hint }, title),
  sorter: compare,
  headerWordWrap: true,
  resizable: "header",
});

function definition(column, index, rows) {
  const { title, hint, format = cellText, mark, ...rest } = typeof column === "string" ? { title: column } : column;
  const values = rows.map((row) => row[index]).filter((value) => !isEmpty(value));
  const isNumeric = values.some((value) => typeof value === "number");
  // Of numbers, the extremes are the longest, give or take their decimals.
  const sorted = isNumeric ? values.filter(Number.isFinite).sort((a, b) => a - b) : [];
  const sample = isNumeric ? new Set([sorted[0], sorted.at(-1), ...values.slice(0, 50)]) : new Set(values);
  const texts = rows.filter((row) => sample.delete(row[index])).map((row) => h("span", {}, format(row[index], row)).textContent);
  return {
    ...baseColumn(title, hint),
    field: `c${index}`,
    minWidth: widthFor(title, texts),
    ...(isNumeric && NUMERIC),
    formatter: (cell) => {
      const { row } = cell.getData();
      return h("span", { class: mark?.(row[index], row) }, isEmpty(row[index]) ? null : format(row[index], row));
    },
    ...rest,
  };
}

/**
 * An element that holds a Tabulator, made from `options()` when the element first has a width: a folded table costs nothing.
 * Its property `built` resolves to the Tabulator.
 */
export function mounted(label, options) {
  const host = h("div"), element = h("div", { class: "grid", role: "region", "aria-label": label }, host);
  let table = null;
  element.built = new Promise((resolve) => {
    const observer = new ResizeObserver(() => {
      if (table && !element.isConnected) {
        observer.disconnect();
        table.destroy();
      } else if (!table && element.clientWidth) {
        table = new Tabulator(host, { layout: "fitColumns", maxHeight: "34rem", placeholder: "No rows.", ...options() });
        table.on("tableBuilt", () => resolve(table));
      }
    });
    observer.observe(element);
  });
  return element;
}

/** Filters the `mounted` table by the values that `valuesOf(a row's data)` gives; with null, the row always stays. */
export function searchBox(label, element, valuesOf = ({ row }) => row) {
  const box = h("input", { type: "search", placeholder: "Find…", "aria-label": `Find in ${label}` });
  box.addEventListener("input", async () => {
    const sought = box.value.trim().toLowerCase();
    (await element.built).setFilter((data) => valuesOf(data)?.some((value) => String(plain(value) ?? "").toLowerCase().includes(sought)) ?? true);
  });
  return box;
}

/**
 * `rows`: arrays of numbers, texts, booleans, elements or null.
 * `columns`: for each a title, or {title, hint?, format?(value, row) => text or elements, mark?(value, row) => a CSS class}, with
 * any further option of a Tabulator column.
 * `options`: `sort`, as [index of a column, "asc" or "desc"]; `markRow(row)` => a CSS class; `onRow(row)`, for a click; and any
 * option of Tabulator's. The element's `built` resolves to the Tabulator, where a row's data is {row}.
 */
export function grid(label, columns, rows, { sort, markRow, onRow, ...rest } = {}) {
  const element = mounted(label, () => ({
    columns: columns.map((column, index) => definition(column, index, rows)),
    data: rows.map((row) => Object.fromEntries([["row", row], ...row.map((value, index) => [`c${index}`, value])])),
    initialSort: sort ? [{ column: `c${sort[0]}`, dir: sort[1] }] : [],
    rowFormatter: (row) => {
      const mark = markRow?.(row.getData().row);
      if (mark) row.getElement().classList.add(mark);
    },
    ...rest,
  }));
  if (onRow) element.built.then((table) => table.on("rowClick", (_, row) => onRow(row.getData().row)));
  const tools = rows.length > 15 && h("div", { class: "grid-tools" }, h("span", { class: "hint" }, counted(rows.length, "row")), searchBox(label, element));
  return show(element, tools, [...element.children]);
}
