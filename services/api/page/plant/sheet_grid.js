// A Sheet as a table that is edited like a spreadsheet.

import { counted, h, problem, show } from "../dom.js";
import { NUMERIC_TEXT, baseColumn, mounted, searchBox, widthFor } from "../grid.js";
import { cellsIn, paste, textOf } from "./paste.js";

/** Enter and Tab end the edit and call `move(rows down, columns right)`. */
function editor(cell, onRendered, success, cancel, { label, choices, move }) {
  const list = h("datalist", { id: "cell-choices" }, choices().map((value) => h("option", { value })));
  const input = h("input", { value: cell.getValue(), "aria-label": label, list: list.id, autocomplete: "off", onblur: () => success(input.value.trim()) });
  input.addEventListener("keydown", (event) => {
    event.stopPropagation();
    if (event.key === "Escape") {
      input.value = cell.getValue();
      cancel();
    } else if ((event.key === "Enter" || event.key === "Tab") && !event.isComposing) {
      event.preventDefault();
      success(input.value.trim());
      move(Number(event.key === "Enter"), event.key === "Tab" ? (event.shiftKey ? -1 : 1) : 0);
    }
  });
  onRendered(() => {
    input.focus({ preventScroll: true });
    input.select();
  });
  return h("span", {}, input, list);
}

/**
 * `changed()` is called after each edit, and `choicesFor(column)` gives the values to suggest.
 * Returns the `element`, `mark()` to show the sheet's faults, and `goTo(row, column's name)`.
 */
export function sheetGrid(sheet, { changed, choicesFor, readOnly }) {
  const used = new Set(sheet.columns.filter(sheet.isUsed));
  const isShown = (column) => allColumns.checked || used.has(column);
  const allColumns = h("input", { type: "checkbox" }), outlet = h("div"), count = h("span", { class: "hint" });
  const columnOf = (component) => sheet.columns[component.getField().slice(1)];
  const dataOf = (id) => Object.fromEntries([["id", id], ...sheet.columns.map((column) => [`c${column.at}`, sheet.text(id, column)])]);
  const data = () => (sheet.rows.length ? sheet.rows : [sheet.add()]).map(dataOf);
  let table = null;

  function decorate(cell) {
    const { id } = cell.getData(), column = columnOf(cell), element = cell.getElement();
    const fault = sheet.faults.find((each) => each.row === id && (each.column ?? sheet.columns[0].name) === column.name);
    // Arrow keys move between cells, so that Tab can leave the table.
    Object.assign(element, { tabIndex: -1, title: fault?.message ?? "", ariaInvalid: fault ? "true" : null });
    element.classList.toggle("typed", sheet.isTyped(id, column));
  }

  function select(cell) {
    if (!cell) return;
    // `addRange` sets its bounds only in a timeout, and keys that come sooner would land in the first cell.
    table.getRanges()[0].setBounds(cell, cell);
    cell.getElement().scrollIntoView({ block: "nearest", inline: "nearest" });
    table.element.querySelector(".tabulator-tableholder").focus({ preventScroll: true });
  }

  const definition = (column) => ({
    ...baseColumn(column.title, column.hint),
    ...(column.is_numeric && NUMERIC_TEXT),
    field: `c${column.at}`,
    visible: isShown(column),
    minWidth: Math.max(widthFor(column.title, sheet.stored.map((row) => row[column.at])), column.is_numeric ? 0 : 110),
    formatter: (cell) => (decorate(cell), h("span", {}, cell.getValue())),
    editor: !readOnly && editor,
    editorParams: (cell) => ({
      label: column.title,
      choices: () => choicesFor(column),
      move: (down, right) => {
        const shown = sheet.columns.filter(isShown), next = shown[shown.indexOf(column) + right] ?? column;
        select(((down && cell.getRow().getNextRow()) || cell.getRow()).getCell(`c${next.at}`));
      },
    }),
  });
  const element = mounted(sheet.title, () => ({
    columns: sheet.columns.map(definition),
    data: data(),
    maxHeight: "62vh",
    editTriggerEvent: "dblclick",
    selectableRange: 1,
    selectableRangeAutoFocus: false,
    keybindings: { navNext: false, navPrev: false },
  }));

  function selection() {
    const [range] = table.getRanges(), [top, left] = [range.getTopEdge(), range.getLeftEdge()];
    return {
      rows: table.getData("active").slice(top).map(({ id }) => id), columns: sheet.columns.filter(isShown).slice(left),
      height: range.getBottomEdge() - top + 1, width: range.getRightEdge() - left + 1,
    };
  }

  function showColumns() {
    for (const column of sheet.columns) table.getColumn(`c${column.at}`)[isShown(column) ? "show" : "hide"]();
    table.redraw(true);
  }

  async function goTo(id, name) {
    await element.built;
    const column = sheet.columns.find((each) => each.name === name) ?? sheet.columns.find(isShown), row = table.getRow(id);
    if (!isShown(column)) {
      used.add(column);
      showColumns();
    }
    if (!row || !row.getPosition()) return;
    await table.scrollToRow(row, "center", false).catch(() => {});
    select(row.getCell(`c${column.at}`));
  }

  function note() {
    show(count, counted(sheet.rows.length, "row"));
    undo.disabled = !sheet.canUndo;
  }

  /** Runs `work(selection)` on the sheet and shows the outcome. It may return the row to go to. */
  async function change(work, isUndoable = true) {
    const where = selection();
    show(outlet);
    if (isUndoable) sheet.remember();
    try {
      const row = work(where) ?? where.rows.find((id) => !sheet.deleted.has(id)), fresh = sheet.columns.filter((column) => !isShown(column) && sheet.isUsed(column));
      await table.replaceData(data());
      for (const column of fresh) used.add(column);
      if (fresh.length) showColumns();
      changed();
      await goTo(row, row === where.rows[0] && where.columns[0]?.name);
    } catch (error) {
      sheet.undo();
      show(outlet, problem(error));
    }
    note();
  }

  const selected = ({ rows, columns, height, width }) => rows.slice(0, height).map((row) => columns.slice(0, width).map((column) => [row, column]));
  const takeBack = () => change(() => sheet.undo(), false);
  const button = (label, onclick) => h("button", { type: "button", onclick }, label);
  const undo = button("Undo", takeBack);

  function onKey(event) {
    const isCommand = event.ctrlKey || event.metaKey;
    if (event.key === "Delete" || event.key === "Backspace") {
      change((where) => selected(where).flat().forEach(([row, column]) => sheet.set(row, column, "")));
    } else if (isCommand && event.key === "z") {
      takeBack();
    } else if (event.key === "F2" || (event.key.length === 1 && !isCommand)) {
      const { rows, columns } = selection();
      if (rows.length) table.getRow(rows[0]).getCell(`c${columns[0].at}`).edit();
    }
  }

  element.built.then((built) => {
    table = built;
    const holder = table.element.querySelector(".tabulator-tableholder"), gone = new AbortController();
    if (!readOnly) holder.addEventListener("keydown", onKey);
    // The browser sends these to the document unless text is selected.
    const onClipboard = (name, work) => document.addEventListener(name, (event) => {
      if (!holder.contains(document.activeElement) || document.activeElement.matches("input")) return;
      event.preventDefault();
      work(event.clipboardData);
    }, { signal: gone.signal });
    onClipboard("paste", (clipboard) => {
      const cells = cellsIn(clipboard.getData("text/plain"));
      if (!readOnly) change((where) => paste(sheet, cells, where));
    });
    onClipboard("copy", (clipboard) => clipboard.setData("text/plain", textOf(selected(selection()).map((cells) => cells.map((cell) => sheet.text(...cell))))));
    table.on("tableDestroyed", () => gone.abort());
    table.on("cellEdited", (cell) => {
      sheet.remember();
      sheet.set(cell.getData().id, columnOf(cell), cell.getValue());
      decorate(cell);
      note();
      changed();
    });
    allColumns.addEventListener("change", showColumns);
  });

  note();
  const tools = h("div", { class: "grid-tools" },
    readOnly ? count : h("div", { class: "buttons" },
      button("Add a row", () => change(() => sheet.add())),
      button("Delete the selected rows", () => change(({ rows, height }) => rows.slice(0, height).forEach((row) => sheet.remove(row)))),
      undo, count),
    h("div", { class: "buttons" },
      !sheet.columns.every(isShown) && h("label", { class: "choice" }, allColumns, "Show all columns"),
      searchBox(sheet.title, element, ({ id, ...cells }) => (id < sheet.stored.length ? Object.values(cells) : null))));
  element.prepend(tools, outlet);
  const mark = () => {
    for (const row of table?.element.querySelectorAll(".tabulator-row") ?? []) table.getRow(row).getCells().forEach(decorate);
  };
  // A row keeps its cells while it is out of view, so they are marked again as it comes back.
  element.built.then(() => table.on("scrollVertical", mark));
  return { element, mark, goTo };
}
