// Keeps a chart of many rows to a screenful: a box to find rows by their id or an order's, and pages.

import { h, show } from "../dom.js";

const ROWS_A_PAGE = 20;

/** `noun`: what the rows are, in the plural. `onChange` is called when the user changes which rows are shown.
 * With `ordersOf(row)`, the box also finds a row by the numbers of its orders. */
export function pager(noun, onChange, ordersOf) {
  let all = [], page = 0;
  const box = h("input", { type: "search", placeholder: ordersOf ? "Name or order…" : "Find…", "aria-label": `Find ${noun}`, oninput: () => turnTo(0) });
  const button = (name, text, step) => h("button", { type: "button", "aria-label": `${name} ${noun}`, onclick: () => turnTo(page + step) }, text);
  const count = h("span", { role: "status" });
  const turning = [button("Previous", "↑", -1), button("Next", "↓", 1), count], controls = h("div", { class: "pager" }, box, turning);
  const sought = () => box.value.trim().toLowerCase();
  function found() {
    const text = sought(), fits = ({ id }) => id?.toLowerCase().includes(text);
    return all.filter((row) => fits(row) || ordersOf?.(row).some(fits));
  }

  function turnTo(number) {
    page = number;
    onChange();
  }

  return {
    controls,
    found,
    sought,
    /** Those of `rows` to show. The page turns to the first row that passes `wanted`, if that is given. */
    shown(rows, wanted) {
      all = rows;
      controls.hidden = !ordersOf && rows.length <= ROWS_A_PAGE;
      for (const each of turning) each.hidden = rows.length <= ROWS_A_PAGE && !sought();
      if (wanted && !found().some(wanted)) box.value = "";
      const matches = found();
      if (wanted) page = Math.floor(matches.findIndex(wanted) / ROWS_A_PAGE);
      page = Math.max(0, Math.min(page, Math.ceil(matches.length / ROWS_A_PAGE) - 1));
      const first = page * ROWS_A_PAGE, some = matches.slice(first, first + ROWS_A_PAGE);
      show(count, some.length ? `${first + 1} to ${first + some.length} of ${matches.length} ${noun}` : `No such ${noun}`);
      return some;
    },
  };
}
