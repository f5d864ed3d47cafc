// A Sheet of one row, as a form. It offers what sheet_grid.js does.

import { h, options, show, words } from "../dom.js";
import { inPlainWords } from "../plain_words.js";

export function sheetForm(sheet, { changed, readOnly }) {
  const fields = sheet.columns.map((column) => {
    const control = column.choices.length ? h("select", {}, options([["", "Default"], ...column.choices.map((value) => [value, words(value)])])) : h("input");
    const fault = h("span", { class: "bad" });
    control.disabled = readOnly;
    control.value = sheet.text(0, column);
    control.addEventListener("input", () => {
      sheet.set(0, column, control.value.trim());
      changed();
    });
    return { column, control, fault, label: h("label", {}, h("span", {}, column.title), control, fault, h("span", { class: "hint" }, inPlainWords(column.hint))) };
  });
  function mark() {
    for (const { column, control, fault } of fields) {
      const message = sheet.faults.find((each) => each.column === column.name)?.message;
      control.ariaInvalid = message ? "true" : null;
      show(fault, message);
    }
  }
  mark();
  return {
    element: h("div", { class: "fields" }, fields.map(({ label }) => label)),
    mark,
    goTo: (_, name) => fields.find(({ column }) => column.name === name)?.control.focus(),
  };
}
