// Rows of marks along the plan's time, with zoom and pan. The schedule and the load are drawn on it.

import { h, show } from "../dom.js";
import { laneMarks, measureLanes, showLanes } from "../lanes.js";
import { plot, valueAxis } from "../plot.js";
import { HOUR, countWhile } from "./time_axis.js";

// Periods that are narrower, in pixels, get no lines between them.
const RULED_PERIOD = 24;
const DATE_LABELS = { year: "{day|{d} {MMM} {yyyy}}", month: "{day|{ee} {d} {MMM}}", day: "{day|{ee} {d} {MMM}}", hour: "{HH}:{mm}", minute: "{HH}:{mm}" };

/** The x axis of an option, over the whole plan. */
export function timeAxisOption(axis, theme, width) {
  const plain = valueAxis(theme), whole = { min: axis.start, max: axis.end, splitNumber: Math.max(2, Math.floor(width / 100)) };
  if (axis.hasDates) {
    return { ...plain, ...whole, type: "time", splitLine: { ...plain.splitLine, show: true }, axisLabel: { ...plain.axisLabel, formatter: DATE_LABELS, rich: { day: { color: theme.ink } } } };
  }
  const formatter = (place) => (Number.isInteger(place) ? axis.period(place) : "");
  return { ...plain, ...whole, minInterval: 1, splitLine: { show: false }, axisLabel: { ...plain.axisLabel, formatter, showMinLabel: false, showMaxLabel: false } };
}

/** A mark that draws a line at each period's end in view. */
function periodLines({ edges, start, end }, view, grid, theme) {
  function shape(box) {
    const [first, last] = [view.from, view.to].map((place) => countWhile(edges, (edge) => edge < place));
    return (last - first) * RULED_PERIOD < grid.width && edges.slice(first, last + 1).map((edge) => {
      const x = box.x + (box.width * (edge - start)) / (end - start);
      return { type: "line", z2: 2, shape: { x1: x, x2: x, y1: grid.top, y2: grid.top + grid.height }, style: { stroke: theme.faint, opacity: 0.3 } };
    });
  }
  return { row: 0, from: start, to: end, shape };
}

/** Calls `pan(pixels)` for a sideways wheel, and lets the page scroll: only Ctrl and the wheel reach ECharts, which zooms. */
function guardWheel(element, pan) {
  element.addEventListener("wheel", (event) => {
    if (event.ctrlKey) return;
    event.stopPropagation();
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
    if (!sideways) return;
    event.preventDefault();
    pan(sideways);
  }, { capture: true, passive: false });
  // Browsers send this older event after each `wheel`.
  element.addEventListener("mousewheel", (event) => event.ctrlKey || event.stopPropagation(), { capture: true, passive: true });
}

/**
 * `view`: the {from, to} in sight, which this changes; while it is empty, `opening(pixels)` gives the interval.
 * `marks(theme, grid)`: as for `laneMarks`, for the rows last given to `showRows`.
 */
export function timeline({ axis, view, opening, marks, label }) {
  const lanes = h("div"), canvas = h("div", { class: "plot", role: "img", "aria-label": label }), inSight = h("span", { class: "in-sight" });
  const element = h("div", { class: "timeline" }, lanes, canvas);
  const whole = axis.end - axis.start, shortest = Math.min(whole, axis.hasDates ? HOUR : 0.02);
  let chart = null, layout = null;

  function setView(from, to) {
    const length = Math.min(whole, Math.max(shortest, to - from));
    view.from = Math.max(axis.start, Math.min((from + to - length) / 2, axis.end - length));
    view.to = view.from + length;
    show(inSight, axis.span(view.from, view.to));
  }
  const share = (place) => (100 * (place - axis.start)) / whole;
  const zoomRange = () => ({ start: share(view.from), end: share(view.to) });

  const redraw = plot(canvas, (theme, own) => {
    if (chart !== own) own.on("datazoom", ({ batch, ...range }) => setView(...["start", "end"].map((side) => axis.start + (whole * (batch?.[0] ?? range)[side]) / 100)));
    [chart, layout] = [own, measureLanes(lanes, canvas)];
    const { grid } = layout, zoom = { filterMode: "weakFilter", minSpan: share(axis.start + shortest) };
    setView(...(view.to == null ? opening(grid.width) : [view.from, view.to]));
    return {
      ...laneMarks(layout.boxes.length ? [periodLines(axis, view, grid, theme), ...marks(theme, grid)] : [], layout),
      xAxis: { ...timeAxisOption(axis, theme, grid.width), position: "top" },
      dataZoom: [
        { ...zoom, ...zoomRange(), type: "inside", zoomOnMouseWheel: "ctrl", preventDefaultMouseMove: false },
        { ...zoom, ...zoomRange(), type: "slider", top: 4, height: 14, left: grid.left, width: grid.width - 4, showDetail: false, showDataShadow: false, brushSelect: false, borderColor: theme.line },
      ],
    };
  }, "canvas");

  function look(from, to) {
    setView(from, to);
    chart.dispatchAction({ type: "dataZoom", ...zoomRange() });
  }
  const length = () => view.to - view.from;
  const pan = (screens) => look(view.from + screens * length(), view.to + screens * length());
  const zoom = (factor, centre = (view.from + view.to) / 2) => look(centre - (centre - view.from) / factor, centre + (view.to - centre) / factor);
  guardWheel(element, (pixels) => pan(pixels / layout.grid.width));
  const button = (name, onclick, text = name) => h("button", { type: "button", "aria-label": name, title: name, onclick }, text);

  return {
    element,
    controls: h("div", { class: "zoom", role: "group", "aria-label": "Time in sight" },
      button("Earlier", () => pan(-0.7), "‹"), button("Later", () => pan(0.7), "›"),
      button("Zoom out", () => zoom(1 / 2), "−"), button("Zoom in", () => zoom(2), "+"),
      button("Whole plan", () => look(axis.start, axis.end)), inSight),
    redraw,
    pan,
    zoom,
    showRows(rows) {
      showLanes(lanes, rows);
      redraw();
    },
    /** Pans to a place, unless it is in sight. The next drawing shows it. */
    bringIntoSight(from, to = from) {
      if (view.to != null && (to < view.from || from > view.to)) setView(from - length() / 4, from + (3 * length()) / 4);
    },
    /** The row (-1 for none) and the place under a pointer, how much of the axis a pixel is, and how deep in the row it is. */
    locate({ clientX, clientY }) {
      if (!layout) return { row: -1 };
      const origin = canvas.getBoundingClientRect(), [x, y] = [clientX - origin.left - layout.grid.left, clientY - origin.top];
      const row = x < 0 ? -1 : layout.boxes.findIndex(({ top, height }) => top <= y && y < top + height), pixel = length() / layout.grid.width;
      return { row, place: view.from + x * pixel, pixel, depth: row < 0 ? 0 : y - layout.boxes[row].top };
    },
    /** The pixels within `element` of an interval in a row. */
    boxOf(row, from, to) {
      const [left, right] = [from, to].map((place) => layout.grid.left + layout.grid.width * Math.min(1, Math.max(0, (place - view.from) / length())));
      return { left, width: right - left, ...layout.boxes[row] };
    },
  };
}
