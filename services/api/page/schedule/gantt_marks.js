// How breaks, lots, changeovers and due dates look in the schedule. lanes.js says what a mark is.

import { colour } from "../charts.js";
import { rectangle } from "../lanes.js";
import { tip } from "../plot.js";
import { beginOf, depthOf } from "./gantt_rows.js";
import { without } from "./plan.js";
import { lotFacts, lotName, orderLines } from "./wording.js";

const LINE = 13, PADDING = 4;
const ruler = document.createElement("canvas").getContext("2d");
const fontOf = (family, isFirst) => `${isFirst ? 600 : 400} 11px ${family}`;

/** The pixels that a lot needs to show `text` on one line. */
export function roomFor(text, family, isFirst = true) {
  ruler.font = fontOf(family, isFirst);
  return ruler.measureText(text).width + 2 * PADDING;
}

/** As many of `lines` as fit a box. The first is broken over several lines if need be, and left out rather than cut short. */
function caption([first, ...rest], box, theme) {
  if (box.width < 3 * PADDING) return [];
  const room = Math.floor((box.height - 2) / LINE), inner = box.width - 2 * PADDING;
  const needed = roomFor(first, theme.font) - 2 * PADDING;
  // Each broken line can leave a letter's width unused.
  const broken = needed <= inner ? 1 : inner < 3 * LINE ? Infinity : Math.ceil(needed / (inner - 8));
  if (broken > room) return [];
  const others = rest.filter((text) => roomFor(text, theme.font, false) <= box.width).slice(0, room - broken);
  const top = box.y + (box.height - LINE * (broken + others.length)) / 2 + 1;
  const text = (content, line, extra) => ({
    type: "text", z2: 8, silent: true,
    style: { text: content, x: box.x + PADDING, y: top + LINE * line, lineHeight: LINE, font: fontOf(theme.font, !line), fill: theme.ink, ...extra },
  });
  return [text(first, 0, broken > 1 && { width: inner, overflow: "breakAll" }), ...others.map((content, at) => text(content, broken + at))];
}

/** Outlines and signs that say what state a lot is in. `whole`: its box, breaks included. */
function signs(lot, whole, { draft, theme, faulty }) {
  return [
    lot.late && rectangle({ ...whole, height: 4 }, { fill: theme.bad }, 6),
    faulty.has(lot.index) && rectangle(whole, { fill: "none", stroke: theme.bad, lineWidth: 2, lineDash: [4, 3] }, 7),
    draft.isPinned(lot) && { type: "circle", z2: 10, shape: { cx: whole.x + Math.min(6, whole.width / 2), cy: whole.y, r: 4 }, style: { fill: theme.ink, stroke: theme.paper } },
    lot === draft.selected && rectangle({ x: whole.x - 1, y: whole.y - 1, width: whole.width + 2, height: whole.height + 2 }, { fill: "none", stroke: theme.ink, lineWidth: 2.5 }, 9),
  ];
}

function lotMark(lot, row, at, scene) {
  const { draft, theme, grid, colours, breaks } = scene, begin = beginOf(lot);
  function shape(box) {
    const pixels = (place) => box.x + (box.width * (place - begin)) / (lot.to - begin || 1);
    // Cut to the part in sight, so that a long lot keeps its label.
    function boxOf([from, to]) {
      const left = Math.max(pixels(from), grid.left - 2), right = Math.min(pixels(to), grid.left + grid.width + 2);
      return right >= left && { x: left, y: box.y + depthOf(row, lot), width: Math.max(1.5, right - left), height: row.lotHeight };
    }
    function pieces(interval) {
      const worked = without(interval, breaks.get(lot.machine));
      return (worked.length ? worked : [interval]).map(boxOf).filter(Boolean);
    }
    const own = colours.get(lot.item), whole = boxOf([lot.from, lot.to]), making = pieces([lot.from, lot.to]);
    const changing = lot.changeover ? pieces([begin, lot.from]) : [];
    return [
      whole && making.length !== 1 && rectangle({ ...whole, y: whole.y + whole.height / 2 - 1, height: 2 }, { fill: own }, 3),
      changing.map((piece) => [
        rectangle({ ...piece, y: piece.y + piece.height / 5, height: piece.height * 0.6 }, { fill: theme.of("muted") }, 4),
        caption([draft.plan.duration(lot.changeover.work)], { ...piece, y: piece.y + piece.height / 2 - 8, height: 16 }, theme),
      ]),
      making.map((piece) => [
        rectangle(piece, { fill: echarts.color.lerp(0.27, [theme.paper, own]), stroke: own, lineWidth: 1 }, 5),
        caption([...row.caption(lot), ...(lot.late ? ["Late"] : [])], piece, theme),
      ]),
      whole && signs(lot, whole, scene),
    ].flat(Infinity);
  }
  return { row: at, from: begin, to: lot.to, shape, tip: () => tip(lotName(lot), lotFacts(lot, draft)) };
}

/** One mark for the orders of a row that are due together. In an item's row, a line shows how long the late ones wait. */
function dueMark(orders, row, at, { draft, theme }) {
  const { axis } = draft.plan, due = Math.max(axis.start, orders[0].due);
  const own = draft.selected && !row.item ? orders.filter(({ item }) => item === draft.selected.item) : orders, late = own.filter((order) => order.late);
  const until = row.item ? late.reduce((last, order) => Math.max(last, order.ready ?? (order.lost < order.late ? axis.end : due)), due) : due;
  function shape({ x, y, width, height }) {
    const bottom = y + height - (row.item ? 1.5 : 6), size = late.length ? 5.5 : 4;
    const style = late.length ? { fill: theme.bad } : { fill: theme.paper, stroke: theme.ink, opacity: own.length ? 1 : 0.15 };
    return [
      width > 0 && rectangle({ x, y: bottom - 2, width, height: 2 }, { fill: theme.bad }, 6),
      { type: "polygon", z2: late.length ? 8 : 7, shape: { points: [[x, bottom - 1.7 * size], [x + size, bottom], [x - size, bottom]] }, style },
    ];
  }
  const title = orders[0].overdue ? "Overdue at the start" : `Due ${axis.until(due)}`;
  return { row: at, from: due, to: until, shape, tip: () => tip(title, orderLines(orders, axis)) };
}

/** A band over a row's whole height. */
const band = (row, [from, to], style) => ({ row, from, to, shape: (box) => rectangle(box, style, 1) });

export function ganttMarks(draft, rows, theme, grid) {
  const { axis, items, machines, faults } = draft.plan;
  const scene = {
    draft, theme, grid,
    colours: new Map(items.map(({ id }, index) => [id, theme.of(colour(index))])),
    breaks: new Map(machines.map(({ id, breaks }) => [id, breaks])),
    faulty: new Set(faults.map(({ lot }) => lot)),
  };
  const overloads = (row) => faults.filter(({ rule, machine }) => rule === "hours" && machine === row.machine);
  return rows.flatMap((row, at) => [
    ...row.breaks.map((gap) => band(at, gap, { fill: theme.faint, opacity: 0.13 })),
    ...overloads(row).map(({ period }) => band(at, [axis.startOf(period), axis.endOf(period)], { fill: theme.bad, opacity: 0.25 })),
    ...row.lots.map((lot) => lotMark(lot, row, at, scene)),
    ...[...Map.groupBy(row.orders, (order) => Math.max(axis.start, order.due)).values()].map((orders) => dueMark(orders, row, at, scene)),
  ]);
}
