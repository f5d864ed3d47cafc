// The two general charts: lines, and bars in rows.

import { h, number } from "./dom.js";
import { laneMarks, measureLanes, rectangle, showLanes } from "./lanes.js";
import { legendOf, plot, tip, valueAxis } from "./plot.js";

export const colour = (index) => `c${index % 10}`;

const plotElement = (description) => h("div", { class: "plot", role: "img", "aria-label": description });
const figure = (description, legend, chart) => h("figure", {}, chart, legendOf(legend), h("figcaption", {}, description));

function xAxis(theme, { xTitle, xDomain, wholeX }, width) {
  const axis = valueAxis(theme);
  // The ends of a given domain are no round numbers.
  if (xDomain) Object.assign(axis, { min: xDomain[0], max: xDomain[1] || 1 }).axisLabel.showMaxLabel = false;
  return { ...axis, name: xTitle, nameLocation: "middle", nameGap: 26, minInterval: wholeX ? 1 : 0, splitNumber: Math.max(2, Math.floor(width / 110)) };
}

/** `series`: [{name, style, points: [[x, y]], marks?: [[x, y]]}]; marks are dots. `axis`: xTitle, xDomain?, wholeX?. */
export function lineChart({ description, series, yTitle, steps, ...axis }) {
  const element = plotElement(description);
  element.style.height = "250px";
  const valuesAt = (found) => tip(`${axis.xTitle}: ${number(found[0].value[0])}`,
    found.filter(({ seriesType }) => seriesType === "line").map(({ seriesIndex, value }) => `${series[seriesIndex].name}: ${number(value[1])}`));
  plot(element, (theme) => ({
    grid: { left: 4, right: 14, top: 30, bottom: 42 },
    tooltip: { trigger: "axis", formatter: valuesAt },
    xAxis: { ...xAxis(theme, axis, element.clientWidth), scale: true },
    yAxis: { ...valueAxis(theme), name: yTitle, nameTextStyle: { color: theme.faint, align: "left" }, scale: true },
    series: [
      ...series.map(({ style, points }) => ({ type: "line", data: points, color: theme.of(style), step: steps && "end", symbol: "circle", showSymbol: points.length === 1 })),
      ...series.map(({ style, marks = [] }) => ({ type: "scatter", data: marks, color: theme.of(style), symbolSize: 10 })),
    ],
  }));
  return figure(description, series.length > 1 ? series : [], element);
}

/** `rows`: [{label, bars: [{from, to, style, title}], note?, tick?}]; a tick is a thin upright mark. `axis`: as for `lineChart`. */
export function rowChart({ description, rows, legend = [], ...axis }) {
  const height = rows.length > 15 ? 20 : 28;
  const element = plotElement(description), lanes = showLanes(h("div"), rows.map((row) => ({ ...row, height })));
  const centred = (box, thickness) => ({ ...box, y: box.y + (box.height - thickness) / 2, height: thickness });
  const marksOf = (theme) => rows.flatMap(({ label, bars, tick }, row) => [
    ...bars.map(({ from, to, style, title }) => ({
      row, from, to,
      shape: (box) => to > from && rectangle({ ...centred(box, height - 7), width: Math.max(1, box.width) }, { fill: theme.of(style) }),
      tip: () => tip(label, title),
    })),
    ...(tick == null ? [] : [{ row, from: tick, to: tick, shape: (box) => rectangle({ ...centred(box, height - 3), x: box.x - 1, width: 2 }, { fill: theme.ink }, 1) }]),
  ]);
  plot(element, (theme) => {
    const layout = measureLanes(lanes, element);
    return { ...laneMarks(marksOf(theme), layout), xAxis: xAxis(theme, axis, layout.grid.width) };
  });
  return figure(description, legend, h("div", { class: "row-chart" }, lanes, element));
}
