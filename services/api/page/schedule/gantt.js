// The schedule as a Gantt chart, by machine or by item.

import { h } from "../dom.js";
import { legendOf } from "../plot.js";
import { KEYS, followKeys } from "./gantt_keys.js";
import { ganttMarks, roomFor } from "./gantt_marks.js";
import { followPointer } from "./gantt_pointer.js";
import { beginOf, dueRow, itemRows, machineRows } from "./gantt_rows.js";
import { pager } from "./pager.js";
import { without } from "./plan.js";
import { timeline } from "./timeline.js";

// So many of the lots can be read when the chart opens.
const READABLE_SHARE = 0.7;
// In pixels: the least width that half of the lots have then.
const THINNEST = 12;
const SIGNS = { muted: "Changeover", closed: "No work", due: "Order due", "late-order": "Late order", "late-lot": "Run that is too late", pin: "Pinned" };
const FEED_SIGNS = { feeder: "Feeds the chosen run", user: "Is fed by it" };

const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];

/** The longest interval, from the first lot on, in which most lots have room for their label. */
function readableInterval({ axis, lots, machines }, rows, pixels) {
  const family = getComputedStyle(document.body).fontFamily, breaks = new Map(machines.map((machine) => [machine.id, machine.breaks]));
  const lengths = rows.flatMap((row) => row.lots.slice(0, 100).map((lot) => {
    if (row.item) return (((row.freeUntil.get(lot) ?? axis.end) - lot.to) * pixels) / roomFor(row.caption(lot).at(-1), family);
    const longest = Math.max(0, ...without([lot.from, lot.to], breaks.get(lot.machine)).map(([from, to]) => to - from));
    // A label stands upright in a tall lot, and a long one is broken over lines.
    const room = roomFor(lot.name, family);
    return (longest * pixels) / (room <= row.lotHeight ? Math.min(room, 2 * THINNEST) : room > 120 ? room / 2 : room);
  })).filter((length) => length > 0).sort((a, b) => b - a);
  const legible = lengths[Math.floor(READABLE_SHARE * lengths.length)], visible = (median(lots.map((lot) => lot.to - lot.from)) * pixels) / THINNEST;
  const length = Math.min(legible || Infinity, visible || Infinity);
  if (length > 0.9 * (axis.end - axis.start)) return [axis.start, axis.end];
  const from = lots.reduce((first, lot) => Math.min(first, beginOf(lot)), axis.end) - length / 50;
  return [from, from + length];
}

/** `by`: "machines" or "items". `view`: the {from, to} in sight. Returns the `element`, and `update()` for when the draft has changed. */
export function gantt(draft, { by, view, edit }) {
  const rowsOf = by === "machines" ? machineRows : itemRows, pages = pager(by, onSearch, (row) => [...row.orders, ...row.lots.flatMap((lot) => lot.orders)]);
  const onlyLate = h("input", { type: "checkbox", onchange: () => showRows() }), hasLateOrders = (row) => row.orders.some((order) => order.late);
  const lateFilter = h("label", {}, onlyLate, "Only items with late orders");
  let plan = null, selected = null, rows = [], shown = [];
  const chart = timeline({
    axis: draft.plan.axis,
    view,
    label: `The runs of all ${by}. The shop-floor list has them as text.`,
    opening: (pixels) => readableInterval(plan, rows, pixels),
    marks: (theme, grid) => ganttMarks(draft, shown, theme, grid),
  });
  Object.assign(chart.element, { tabIndex: 0, role: "application", ariaLabel: `Schedule. ${KEYS}` });
  followPointer(chart, draft, () => shown);
  followKeys(chart, draft, { rows: pages.found, view, edit });

  function showRows(wanted) {
    if (wanted && !rows.filter(hasLateOrders).some(wanted)) onlyLate.checked = false;
    shown = [...(by === "machines" ? [dueRow(plan)] : []), ...pages.shown(onlyLate.checked ? rows.filter(hasLateOrders) : rows, wanted)];
    chart.showRows(shown.map(({ id, height }) => ({ label: id, height })));
  }

  /** An order's whole number chooses the first lot that serves it. */
  function onSearch() {
    const text = pages.sought(), serving = plan.lots.filter((lot) => lot.orders.some(({ id, item }) => id?.toLowerCase() === text && item === lot.item));
    if (serving.length && !serving.includes(selected)) draft.select(serving.reduce((first, lot) => (lot.from < first.from ? lot : first)));
    else showRows();
  }

  function update() {
    if (plan !== draft.plan) rows = rowsOf((plan = draft.plan));
    lateFilter.hidden = !onlyLate.checked && !rows.some(hasLateOrders);
    const lot = draft.selected !== selected && draft.selected;
    selected = draft.selected;
    if (lot) chart.bringIntoSight(lot.from, lot.to);
    showRows(lot && ((row) => row.lots.includes(lot)));
    if (lot) chart.scrollTo(shown.findIndex((row) => row.lots.includes(lot)));
  }

  update();
  const element = h("figure", {},
    h("div", { class: "chart-tools" }, chart.controls, lateFilter, pages.controls),
    chart.element,
    h("div", { class: "signs" }, legendOf(Object.entries({ ...SIGNS, ...(plan.lots.some((lot) => lot.users.length) && FEED_SIGNS) }).map(([style, name]) => ({ style, name })))),
    h("figcaption", {}, `${draft.locked ? "" : "Click a run to change it, or drag it. "}Ctrl+wheel zooms. ${KEYS}`));
  return { element, update };
}
