// Keeps a chart of many rows to a screenful: a box to find rows by their id, and pages.

import { h, show } from "../dom.js";

const ROWS_A_PAGE = 20;

/** `noun`: what the rows are, in the plural. `onChange` is called when the user changes which rows are shown. */
export function pager(noun, onChange) {
  let all = [], page = 0;
  const box = h("input", { type: "search", placeholder: "Find…", "aria-label": `Find ${noun}`, oninput: () => turnTo(0) });
  const button = (name, text, step) => h("button", { type: "button", "aria-label": `${name} ${noun}`, onclick: () => turnTo(page + step) }, text);
  const count = h("span", { role: "status" });
  const controls = h("div", { class: "pager" }, box, button("Previous", "↑", -1), button("Next", "↓", 1), count);
  const found = () => all.filter(({ id }) => id.toLowerCase().includes(box.value.trim().toLowerCase()));

  function turnTo(number) {
    page = number;
    onChange();
  }

  return {
    controls,
    found,
    /** Those of `rows` to show. The page turns to the first row that passes `wanted`, if that is given. */
    shown(rows, wanted) {
      all = rows;
      controls.hidden = rows.length <= ROWS_A_PAGE;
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
