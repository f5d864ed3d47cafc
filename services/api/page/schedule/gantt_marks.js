// How breaks, lots, changeovers and due dates look in the schedule. lanes.js says what a mark is.

import { colour } from "../charts.js";
import { rectangle } from "../lanes.js";
import { tip } from "../plot.js";
import { beginOf, depthOf } from "./gantt_rows.js";
import { feedersOf, usersOf } from "./materials.js";
import { without } from "./plan.js";
import { widthOf, wrapped } from "./text.js";
import { lotFacts, lotName, orderLines } from "./wording.js";

const LINE = 13, PADDING = 4;
// The page's colours but its red and its grey, which here mean late and changeover.
const HUES = [0, 1, 2, 3, 4, 5, 6, 8];
const fontOf = (family, isBold) => `${isBold ? 600 : 400} 11px ${family}`;

/** The pixels that a lot needs to show `text` on one line. */
export const roomFor = (text, family) => widthOf(text, fontOf(family, true)) + 2 * PADDING;

/** As many of the texts as fit a box. The first is bold and may be broken over lines; it is left out rather than cut short. */
function caption([first, ...rest], box, theme, isBold = true) {
  const room = Math.floor((box.height - 2) / LINE), inner = box.width - 2 * PADDING, plain = fontOf(theme.font, false);
  const head = inner > PADDING && wrapped(first, inner, fontOf(theme.font, isBold));
  if (!head || head.length > room) return [];
  const lines = [...head, ...rest.filter((text) => widthOf(text, plain) <= inner)].slice(0, room), top = box.y + (box.height - LINE * lines.length) / 2;
  return lines.map((text, line) => ({
    type: "text", z2: 8, silent: true,
    style: { text, x: box.x + PADDING, y: top + LINE * line, lineHeight: LINE + 1, font: fontOf(theme.font, isBold && line < head.length), fill: theme.ink },
  }));
}

/** A lot that is too narrow for its label may be tall enough. */
function uprightCaption(texts, { x, y, width, height }, theme) {
  if (width < LINE || roomFor(texts[0], theme.font) > height) return null;
  const children = caption(texts, { x: 0, y: 0, width: height, height: Math.max(width, LINE + 2) }, theme);
  return { type: "group", x, y: y + height, rotation: Math.PI / 2, children };
}

/** An item's row has one line: the longest wording that fits within the lot, or else in the free room after it. */
function sideCaption(wordings, pieces, after, theme) {
  const widest = pieces.reduce((best, piece) => (piece.width > best.width ? piece : best));
  const tries = [...wordings.map((text) => [text, widest]), ...wordings.map((text) => [text, after])];
  const [text, box] = tries.find(([each, { width }]) => roomFor(each, theme.font) <= width) ?? [];
  return text ? caption([text], box, theme, false) : [];
}

/** Each hue comes in a light and a stronger tint. */
function itemColours(index, theme) {
  const stroke = theme.of(colour(HUES[index % HUES.length]));
  return { stroke, fill: echarts.color.lerp(Math.floor(index / HUES.length) % 2 ? 0.42 : 0.2, [theme.paper, stroke]) };
}

/** Outlines and signs that say what state a lot is in. `whole`: its box, breaks included. */
function signs(lot, whole, { draft, selected, theme, faulty, feeders, users }) {
  return [
    lot.late && rectangle({ ...whole, y: whole.y - 2, height: 4 }, { fill: theme.bad }, 10),
    (feeders.has(lot) || users.has(lot)) && rectangle(whole, { fill: "none", stroke: theme.accent, lineWidth: 3, lineDash: users.has(lot) && [2, 2] }, 6),
    faulty.has(lot.index) && rectangle(whole, { fill: "none", stroke: theme.bad, lineWidth: 2, lineDash: [4, 3] }, 7),
    draft.isPinned(lot) && { type: "circle", z2: 11, shape: { cx: whole.x + Math.min(6, whole.width / 2), cy: whole.y, r: 4 }, style: { fill: theme.ink, stroke: theme.paper } },
    lot === selected && rectangle({ x: whole.x - 1, y: whole.y - 1, width: whole.width + 2, height: whole.height + 2 }, { fill: "none", stroke: theme.ink, lineWidth: 2.5 }, 9),
  ];
}

function lotMark(lot, row, at, scene) {
  const { draft, theme, grid, colours, breaks, selected, feeders, users } = scene, begin = beginOf(lot);
  function shape(box) {
    const pixels = (place) => box.x + (place - begin) * box.scale;
    // Cut to the part in sight, so that a long lot keeps its label.
    function boxOf([from, to]) {
      const left = Math.max(pixels(from), grid.left - 2), right = Math.min(pixels(to), grid.left + grid.width + 2);
      return right >= left && { x: left, y: box.y + depthOf(row, lot), width: Math.max(1.5, right - left), height: row.lotHeight };
    }
    function pieces(interval) {
      const worked = without(interval, breaks.get(lot.machine));
      return (worked.length ? worked : [interval]).map(boxOf).filter(Boolean);
    }
    const isFaded = feeders.size + users.size > 0 && lot !== selected && !feeders.has(lot) && !users.has(lot);
    const { stroke, fill } = isFaded ? { stroke: theme.line, fill: theme.ground } : colours.get(lot.product), whole = boxOf([lot.from, lot.to]), making = pieces([lot.from, lot.to]);
    const changing = lot.changeover ? pieces([begin, lot.changeover.to]).map((piece) => ({ ...piece, y: piece.y + piece.height / 4, height: piece.height / 2 })) : [];
    return [
      whole && making.length !== 1 && rectangle({ ...whole, y: whole.y + whole.height / 2 - 1, height: 2 }, { fill: stroke }, 3),
      changing.map((piece) => [
        rectangle(piece, { fill: theme.of("muted") }, 4),
        row.machine && caption([draft.plan.duration(lot.changeover.work)], piece, theme, false),
      ]),
      making.map((piece) => rectangle(piece, { fill, stroke, lineWidth: 1 }, 5)),
      making.length > 0 && (row.item
        ? sideCaption(row.caption(lot), making, boxOf([lot.to, row.freeUntil.get(lot) ?? draft.plan.axis.end]) || { width: 0 }, theme)
        : making.map((piece) => (roomFor(lot.name, theme.font) > piece.width && uprightCaption(row.caption(lot), piece, theme)) || caption(row.caption(lot), piece, theme))),
      whole && signs(lot, whole, scene),
    ].flat(Infinity);
  }
  return { row: at, from: begin, to: lot.to, shape, tip: () => tip(lotName(lot), lotFacts(lot, draft)) };
}

/** One mark for the orders of a row that are due together. In an item's row, a line shows how long the late ones wait. */
function dueMark(orders, row, at, { draft, selected, theme }) {
  const { axis } = draft.plan, due = Math.max(axis.start, orders[0].due);
  // Above the machines, the dates of the chosen lot's item stand out.
  const own = selected && !row.item ? orders.filter((order) => order.item === selected.product || selected.orders.includes(order)) : orders;
  const late = (own.length ? own : orders).filter((order) => order.late);
  const until = row.item ? late.reduce((last, order) => Math.max(last, order.ready ?? (order.lost < order.late ? axis.end : due)), due) : due;
  function shape(box) {
    const bottom = box.y + box.height - (row.item ? 1.5 : 6), size = late.length ? 5.5 : 4;
    // The chart's edge would cut a mark at the plan's start or end in half.
    const x = box.x + size * ((due <= axis.start) - (due >= axis.end));
    const style = { opacity: own.length ? 1 : 0.3, ...(late.length ? { fill: theme.bad } : { fill: theme.paper, stroke: theme.ink }) };
    return [
      box.width > 0 && rectangle({ ...box, y: bottom - 2, height: 2 }, { fill: theme.bad }, 6),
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
    selected: draft.selected,
    feeders: feedersOf(draft.selected),
    users: usersOf(draft.selected),
    colours: new Map(items.map(({ id }, index) => [id, itemColours(index, theme)])),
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
