// The rows of a chart. The browser lays them out, so that a long label wraps; ECharts draws in the lane beside each.

import { h, show } from "./dom.js";

/** Fills `element` with `rows`: [{label, note?, height}], the least height in pixels. The chart's own element lies over it. */
export function showLanes(element, rows) {
  element.classList.add("lanes");
  return show(element, rows.map(({ label, note, height }) => {
    const lane = h("div", { class: "lane" });
    lane.style.minHeight = `${height}px`;
    return [h("div", { class: "lane-label" }, label), lane, note && h("div", { class: "lane-note" }, note)];
  }));
}

/** Where the lanes lie within the chart's element: the `grid` for ECharts, and `boxes`: [{top, height}]. */
export function measureLanes(element, chartElement) {
  const origin = chartElement.getBoundingClientRect();
  const lanes = [...element.querySelectorAll(".lane")].map((lane) => lane.getBoundingClientRect());
  const all = element.getBoundingClientRect(), first = lanes[0] ?? all;
  return {
    grid: { left: first.left - origin.left, width: first.width, top: all.top - origin.top, height: all.height, outerBoundsMode: "none" },
    boxes: lanes.map(({ top, height }) => ({ top: top - origin.top, height })),
  };
}

/**
 * The part of an option that draws `marks`: [{row, from, to, shape(box), tip?()}], where `from` and `to` lie on the x axis.
 * `shape` gets the pixels that these span in the lane, as {x, y, width, height}, with the `scale` in pixels for 1 on the axis.
 * It returns ECharts graphic elements.
 */
export function laneMarks(marks, { grid, boxes }) {
  function renderItem({ dataIndex }, api) {
    const mark = marks[dataIndex], { top, height } = boxes[mark.row];
    const [left, right] = [mark.from, mark.to].map((value) => api.coord([value, 0])[0]), [scale] = api.size([1, 0]);
    const children = [mark.shape({ x: left, y: top, width: right - left, height, scale })].flat().filter(Boolean);
    return { type: "group", silent: !mark.tip, emphasisDisabled: true, $mergeChildren: false, children };
  }
  return {
    grid,
    yAxis: { show: false, min: 0, max: 1 },
    tooltip: { formatter: ({ dataIndex }) => marks[dataIndex].tip() },
    series: [{ type: "custom", clip: true, progressive: 0, encode: { x: [0, 1], y: 2 }, data: marks.map(({ from, to }) => [from, to, 0]), renderItem }],
  };
}

/** A rectangle, for `shape`. */
export const rectangle = ({ x, y, width, height }, style, z2 = 0) => ({ type: "rect", shape: { x, y, width, height }, style, z2 });
