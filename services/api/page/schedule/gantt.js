// The schedule as a Gantt chart, by machine or by item.

import { h } from "../dom.js";
import { KEYS, followKeys } from "./gantt_keys.js";
import { ganttMarks, roomFor } from "./gantt_marks.js";
import { followPointer } from "./gantt_pointer.js";
import { beginOf, dueRow, itemRows, machineRows } from "./gantt_rows.js";
import { pager } from "./pager.js";
import { without } from "./plan.js";
import { timeline } from "./timeline.js";

// So many of the lots can be read when the chart opens.
const READABLE_SHARE = 0.7;
const SIGNS = { changeover: "Changeover", closed: "No work", due: "Order due", "late-order": "Late order", "late-lot": "Lot that is too late", pin: "Pinned" };

/** The longest interval, from the first lot on, in which most lots have room for their label. */
function readableInterval({ axis, lots, machines }, rows, pixels) {
  const family = getComputedStyle(document.body).fontFamily, breaks = new Map(machines.map((machine) => [machine.id, machine.breaks]));
  const lengths = rows.flatMap((row) => row.lots.slice(0, 100).map((lot) => {
    const longest = Math.max(0, ...without([lot.from, lot.to], breaks.get(lot.machine)).map(([from, to]) => to - from));
    // A tall lot can break a long label over two lines.
    const room = roomFor(row.caption(lot)[0], family);
    return (longest * pixels) / (room > 120 ? room / 2 + 16 : room);
  })).filter(Boolean).sort((a, b) => b - a);
  const length = lengths[Math.floor(READABLE_SHARE * lengths.length)] ?? Infinity;
  if (length > 0.9 * (axis.end - axis.start)) return [axis.start, axis.end];
  const from = lots.reduce((first, lot) => Math.min(first, beginOf(lot)), axis.end) - length / 50;
  return [from, from + length];
}

/** `by`: "machines" or "items". `view`: the {from, to} in sight. Returns the `element`, and `update()` for when the draft has changed. */
export function gantt(draft, { by, view, edit }) {
  const rowsOf = by === "machines" ? machineRows : itemRows, pages = pager(by, () => showRows());
  let plan = null, selected = null, rows = [], shown = [];
  const chart = timeline({
    axis: draft.plan.axis,
    view,
    label: `Lots by ${by}. The shop-floor list has them as text.`,
    opening: (pixels) => readableInterval(plan, rows, pixels),
    marks: (theme, grid) => ganttMarks(draft, shown, theme, grid),
  });
  Object.assign(chart.element, { tabIndex: 0, role: "application", ariaLabel: `Schedule. ${KEYS}` });
  followPointer(chart, draft, () => shown);
  followKeys(chart, draft, { rows: pages.found, view, edit });

  function showRows(wanted) {
    shown = [...(by === "machines" ? [dueRow(plan)] : []), ...pages.shown(rows, wanted)];
    chart.showRows(shown.map(({ id, height }) => ({ label: id, height })));
  }

  function update() {
    if (plan !== draft.plan) rows = rowsOf((plan = draft.plan));
    const lot = draft.selected !== selected && draft.selected;
    selected = draft.selected;
    if (lot) chart.bringIntoSight(lot.from, lot.to);
    showRows(lot && ((row) => row.lots.includes(lot)));
  }

  update();
  const element = h("figure", {},
    h("div", { class: "chart-tools" }, chart.controls, pages.controls),
    chart.element,
    h("ul", { class: "legend signs" }, Object.entries(SIGNS).map(([style, name]) => h("li", { class: style }, h("span", {}, name)))),
    h("figcaption", {}, `Click a lot to pin or change it, or drag it. Ctrl and the wheel zoom. ${KEYS}`));
  return { element, update };
}
