// How full each machine is in each period.

import { h, sum } from "../dom.js";
import { rectangle } from "../lanes.js";
import { legendOf, tip } from "../plot.js";
import { pager } from "./pager.js";
import { timeline } from "./timeline.js";

const PARTS = [
  { key: "producing", name: "Producing", style: "c0" },
  { key: "changeover", name: "Changing over", style: "muted" },
  { key: "overtime", name: "Of these, overtime", style: "c1" },
];
// In pixels: the height and the width that a bar needs for its figure.
const FIGURE = 16, READABLE_BAR = 42;

const busyIn = (bar) => bar.producing + bar.changeover;
const wholePercent = (share) => `${Math.round(100 * share)}%`;
/** Of the regular hours, or of the overtime where there are none. */
const shareOf = (bar) => busyIn(bar) / (busyIn(bar) + bar.idle - bar.overtime || bar.overtime || 1);

function barMark(bar, row, { machine, plan, theme }) {
  const hours = busyIn(bar) + bar.idle;
  const isOver = plan.faults.some((fault) => fault.rule === "hours" && fault.machine === machine.id && plan.axis.startOf(fault.period) === bar.from);
  function shape(box) {
    if (!hours) return rectangle(box, { fill: theme.faint, opacity: 0.13 });
    const gap = Math.min(3, box.width / 8), full = box.height - 10, bottom = box.y + box.height - 4;
    const slice = (from, to, style) => rectangle({ x: box.x + gap, width: box.width - 2 * gap, y: bottom - (full * to) / hours, height: (full * (to - from)) / hours }, style, 3);
    const [producing, changeover, overtime] = PARTS.map(({ style }) => ({ fill: theme.of(style) }));
    const fitsWithin = (full * bar.producing) / hours >= FIGURE;
    const figure = {
      text: isOver ? "Over" : wholePercent(shareOf(bar)), font: `11px ${theme.font}`, align: "center", verticalAlign: "bottom",
      x: box.x + box.width / 2, y: bottom - 2 - (fitsWithin ? 0 : Math.min(full - FIGURE, (full * busyIn(bar)) / hours)), fill: fitsWithin ? theme.paper : theme.ink,
    };
    return [
      slice(0, hours, { fill: theme.ground, stroke: isOver ? theme.bad : theme.line, lineWidth: isOver ? 4 : 1 }),
      slice(0, bar.producing, producing),
      slice(bar.producing, busyIn(bar), changeover),
      slice(hours - bar.overtime, hours, { ...overtime, opacity: 0.8 }),
      box.width >= 2 * FIGURE && { type: "text", z2: 4, style: figure },
    ];
  }
  const lines = () => [...PARTS, { key: "idle", name: "Idle" }].map(({ key, name }) => bar[key] > 0 && `${name}: ${plan.duration(bar[key])}`);
  return { row, from: bar.from, to: bar.to, shape, tip: () => tip(`${machine.id}, ${bar.label}`, isOver && "More work than hours", hours ? lines() : "No working time") };
}

function rowLabel({ id, load }) {
  const total = Object.fromEntries(["producing", "changeover", "idle", "overtime"].map((key) => [key, sum(load.map((bar) => bar[key]))]));
  return [id, h("small", {}, `${wholePercent(shareOf(total))} in all`)];
}

export function loadView({ plan }) {
  const { axis, machines } = plan, pages = pager("machines", () => showRows());
  let shown = [];
  const chart = timeline({
    axis,
    view: {},
    label: "Load by machine and period.",
    opening: (pixels) => [axis.start, machines[0].load[Math.floor(pixels / READABLE_BAR) - 1]?.to ?? axis.end],
    marks: (theme) => shown.flatMap((machine, row) => machine.load.map((bar) => barMark(bar, row, { machine, plan, theme }))),
  });
  function showRows() {
    shown = pages.shown(machines);
    chart.showRows(shown.map((machine) => ({ label: rowLabel(machine), height: Math.max(52, 180 / machines.length) })));
  }
  showRows();
  const hasOvertime = machines.some(({ load }) => load.some((bar) => bar.overtime));
  return h("figure", {},
    h("div", { class: "chart-tools" }, chart.controls, pages.controls),
    chart.element,
    legendOf(PARTS.slice(0, hasOvertime ? 3 : 2)),
    h("figcaption", {}, "The share of its regular working time in which each machine is busy."));
}
