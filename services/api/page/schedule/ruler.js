// The dates or periods above a chart, and the lines below them.
//
// ECharts' own time axis restarts its ticks with each month, and names no day while only hours are in sight.

import { DAY, HOUR, MINUTE, MONTHS, WEEKDAYS, timeOfDay } from "./time_axis.js";
import { widthOf } from "./text.js";

const WEEK = 7 * DAY, FIRST_MONDAY = 4 * DAY;
// In pixels.
const TIER = 16, GAP = 4;

// A unit of time has the `start(number)` of each of its stretches, the `number(place)` of the one that holds a place,
// about its `length`, and the `label(place)` of the one that starts there.
const every = (length, label, origin = 0) => ({ length, label, start: (number) => origin + number * length, number: (place) => Math.floor((place - origin) / length) });
const months = (count, label) => ({
  length: 30 * DAY * count,
  label: (place) => label(new Date(place)),
  start: (number) => Date.UTC(0, number * count),
  number: (place) => Math.floor((12 * (new Date(place).getUTCFullYear() - 1900) + new Date(place).getUTCMonth()) / count),
});

/** [fine unit, the pixels that it needs, the coarse unit above it], the finest first. */
function tiersFor(axis) {
  if (!axis.hasDates) {
    const needed = 16 + 8 * `${axis.count}`.length, whole = every(axis.count, () => axis.name);
    return [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000].map((count) => [every(count, (place) => `${place + 1}`), needed, whole]);
  }
  const weekday = (place) => `${WEEKDAYS[new Date(place).getUTCDay()]} ${new Date(place).getUTCDate()}`;
  const day = every(DAY, (place) => axis.days(place, place + DAY)), year = months(12, (date) => `${date.getUTCFullYear()}`);
  const month = months(1, (date) => `${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`);
  // Weeks begin where the plan's own do.
  const weekStart = axis.endOf(2) - axis.endOf(1) === WEEK ? axis.endOf(1) : FIRST_MONDAY;
  return [
    ...[5 * MINUTE, 15 * MINUTE, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR].map((length) => [every(length, timeOfDay), 46, day]),
    [every(DAY, weekday), 52, month],
    [every(DAY, (place) => weekday(place).replace(/(?<=..)./, "")), 40, month],
    ...[1, 2].map((count) => [every(count * WEEK, weekday, weekStart), 52, month]),
    ...[1, 3].map((count) => [months(count, (date) => MONTHS[date.getUTCMonth()]), 32, year]),
    [year, 0],
  ];
}

/** The x axis of an option, and the series that labels it above the grid. */
export function ruler(axis, theme) {
  const tiers = tiersFor(axis);
  function renderItem({ coordSys: grid }, api) {
    const [origin, last] = [axis.start, axis.end].map((place) => api.coord([place, 0])[0]), scale = (last - origin) / (axis.end - axis.start);
    const right = grid.x + grid.width, pixels = (place) => origin + scale * (place - axis.start), placeAt = (x) => axis.start + (x - origin) / scale;
    const [fine, , coarse] = tiers.find(([unit, needed]) => unit.length * scale >= needed) ?? tiers.at(-1);
    function tier(unit, top, isCoarse) {
      const children = [], font = `${isCoarse ? 600 : 400} 11.5px ${theme.font}`;
      for (let number = unit.number(placeAt(grid.x + 0.5)); pixels(unit.start(number)) < right - 0.5; number++) {
        const [x, next] = [number, number + 1].map((each) => pixels(unit.start(each))), isCut = x < grid.x - 0.5;
        const text = unit.label(unit.start(number)), width = widthOf(text, font);
        // A period's number stands in its middle: beside a line, it would seem to name what is due at the end of the one before.
        const left = unit.length === 1 && !isCoarse ? (Math.max(x, grid.x) + Math.min(next, right) - width) / 2 : Math.max(x, grid.x) + GAP;
        const stroke = { stroke: theme.faint, opacity: isCoarse ? 0.5 : 0.2 };
        if (!isCut) children.push({ type: "line", z2: 2, shape: { x1: x, x2: x, y1: top, y2: grid.y + grid.height }, style: stroke });
        // A day or a period that began out of sight keeps its name. A time of day, or the first day of a week, would mislead.
        const isTrue = !isCut || isCoarse || unit.length === (axis.hasDates ? DAY : 1);
        if (isTrue && left + width <= Math.min(right + 2 * GAP, next)) {
          children.push({ type: "text", style: { text, font, x: left, y: top + 2, fill: isCoarse ? theme.ink : theme.faint } });
        }
      }
      return children;
    }
    return { type: "group", $mergeChildren: false, children: [...tier(fine, grid.y - TIER, false), ...(coarse ? tier(coarse, grid.y - 2 * TIER, true) : [])] };
  }
  return {
    xAxis: { show: false, min: axis.start, max: axis.end },
    series: { type: "custom", silent: true, z: 1, tooltip: { show: false }, encode: { x: [0, 1], y: 2 }, data: [[axis.start, axis.end, 0]], renderItem },
  };
}

/** The bar above the ruler that shows which part is in sight, and moves it. */
export const slider = (theme) => ({ type: "slider", top: 3, height: 12, showDetail: false, showDataShadow: false, brushSelect: false, borderColor: theme.line });
