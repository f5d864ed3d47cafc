// Cells to and from a spreadsheet, which puts them on the clipboard with tabs between.

import { counted } from "../dom.js";

/** A cell with a tab or a line break stands in quotes. */
export function cellsIn(text) {
  const rows = [[]];
  for (const [, quoted, plain, end] of `${text.replace(/\r\n?/g, "\n").replace(/\n$/, "")}\n`.matchAll(/(?:"((?:[^"]|"")*)"|([^\t\n]*))([\t\n])/g)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).trim());
    if (end === "\n") rows.push([]);
  }
  return rows.slice(0, -1);
}

// The apostrophe keeps a spreadsheet from running an id such as =A1 as a formula.
const inert = (cell) => (/^[=@]|^[-+](?![\d.,]*$)/.test(cell) ? `'${cell}` : cell);
export const textOf = (rows) => rows.map((row) => row.map(inert).map((cell) => (/[\t\n"]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join("\t")).join("\n");
const revived = (cell) => cell.replace(/^'(?=[-+=@])/, "");

const key = (text) => text.toLowerCase().replace(/[^\p{L}\d%]/gu, "");
const named = (sheet, name) => sheet.columns.find((column) => column.name === name);

/** The columns that a first row names, or null if it is data. Only a whole title counts, as its unit must agree. */
function columnsNamedBy(sheet, cells) {
  const columns = cells.map((cell) => sheet.columns.find(({ title }) => key(title) === key(cell)));
  if (columns.filter(Boolean).length < Math.min(2, cells.length)) return null;
  const unknown = cells.filter((cell, at) => cell && !columns[at]);
  if (unknown.length) throw new Error(`Nothing was pasted: no column is titled ${unknown.map((cell) => `“${cell}”`).join(", ")}. Use this table's titles, or leave the titles out.`);
  return columns;
}

const isMatrix = (sheet, [[corner, ...targets], ...body]) =>
  named(sheet, "from") && body.length > 0 && targets.length > 1 && (!corner || /from.*to|von.*nach/i.test(corner)) && body.every(([origin]) => targets.includes(origin));

/** Each cell of a changeover matrix goes to its pair's row, on the machine of the row `beside`. */
function pasteMatrix(sheet, [[corner, ...targets], ...body], beside) {
  const [machine, from, to, forbidden] = ["machine", "from", "to", "forbidden"].map((name) => named(sheet, name));
  const values = named(sheet, /cost/i.test(corner) ? "cost" : "time"), unit = corner.match(/\((.+)\)/)?.[1];
  const onMachine = (row) => (machine ? sheet.text(row, machine) : "");
  const pair = (...names) => JSON.stringify(names);
  const rows = new Map(sheet.rows.filter((row) => onMachine(row) === onMachine(beside)).map((row) => [pair(sheet.text(row, from), sheet.text(row, to)), row]));
  for (const [origin, ...cells] of body) {
    for (const [at, cell] of cells.slice(0, targets.length).entries()) {
      if (/^-?$/.test(cell) || (origin === targets[at] && sheet.name === "changeovers")) continue;
      const row = rows.get(pair(origin, targets[at])) ?? sheet.add(), isBarred = forbidden && /^(x|forbidden)$/i.test(cell);
      if (machine) sheet.set(row, machine, onMachine(beside));
      sheet.set(row, from, origin);
      sheet.set(row, to, targets[at]);
      if (forbidden) sheet.set(row, forbidden, isBarred ? "yes" : "");
      if (!isBarred) sheet.set(row, values, unit && values.name === "time" && /\d$/.test(cell) ? `${cell} ${unit}` : cell);
    }
  }
}

/**
 * Writes `cells` into the sheet. `rows` and `columns` are those from the selection's corner on, in the order shown;
 * `height` and `width` are the selection's. Rows that do not fit are added, and a shorter list may replace the whole table.
 */
export function paste(sheet, cells, { rows, columns, height, width }) {
  const block = cells.map((row) => row.map(revived));
  if (isMatrix(sheet, block)) return pasteMatrix(sheet, block, rows[0]);
  const titled = block.length > 1 && columnsNamedBy(sheet, block[0]);
  const isOneCell = block.length === 1 && block[0].length === 1;
  const body = titled ? block.slice(1) : isOneCell ? Array(height).fill(Array(width).fill(block[0][0])) : block;
  if (!titled && body.some((row) => row.slice(columns.length).some(Boolean))) {
    throw new Error("Nothing was pasted: it has more columns than fit here. Start further left, or show all columns.");
  }
  for (const [index, texts] of body.entries()) {
    const row = rows[index] ?? sheet.add();
    for (const [at, column] of (titled || columns).slice(0, texts.length).entries()) if (column) sheet.set(row, column, texts[at], !isOneCell);
  }
  const isList = !isOneCell && rows.length === sheet.rows.length && (titled || columns).includes(sheet.columns.find(sheet.isUsed));
  const below = isList && body.length + Boolean(titled) > 1 ? rows.slice(body.length) : [];
  if (below.length && confirm(`The pasted list is shorter than the table. Delete the ${counted(below.length, "row")} below it?`)) {
    for (const row of below) sheet.remove(row);
  }
}
