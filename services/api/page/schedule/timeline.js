// Rows of marks along the plan's time, with zoom and pan. The schedule and the load are drawn on it.

import { h, show } from "../dom.js";
import { laneMarks, measureLanes, showLanes } from "../lanes.js";
import { plot } from "../plot.js";
import { ruler, slider } from "./ruler.js";
import { HOUR } from "./time_axis.js";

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
  // ECharts listens to this older event too.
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
  let chart = null, layout = null, wanted = null;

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
    if (wanted && (wanted[1] <= view.from || wanted[0] >= view.to)) setView(wanted[0] - length() / 4, wanted[0] + (3 * length()) / 4);
    wanted = null;
    const drawn = laneMarks(marks(theme, grid), layout), { xAxis, series } = ruler(axis, theme);
    return {
      ...drawn,
      xAxis,
      series: [...drawn.series, series],
      dataZoom: [
        { ...zoom, ...zoomRange(), type: "inside", zoomOnMouseWheel: "ctrl", preventDefaultMouseMove: false },
        { ...zoom, ...zoomRange(), ...slider(theme), left: grid.left, width: grid.width - 4 },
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
    pan,
    zoom,
    showRows(rows) {
      showLanes(lanes, rows);
      redraw();
    },
    /** Has the next drawing pan to an interval, unless a part of it is in sight. */
    bringIntoSight(from, to) {
      wanted = [from, to];
    },
    scrollTo: (row) => lanes.querySelectorAll(".lane")[row]?.scrollIntoView({ block: "nearest" }),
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
