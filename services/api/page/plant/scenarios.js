// A planner's what-ifs as the API's changes. The API skips a path that is spelt right but reaches no value.

const ON_MACHINES = ["machines/*/operations/*/setup_time", "machines/*/changeover_times/*/*"];
const SETUP_TIMES = {
  make_to_stock: ["items/*/setup_time", "changeover_times/*/*"],
  make_to_order: ON_MACHINES,
  flow: ["items/*/setup_time"],
  dated_demand: ["items/*/setup_periods", "changeover_times/*/*"],
  production_plan: [...ON_MACHINES, "machines/*/family_changeover_times/*/*"],
};
const SETUP_COSTS = {
  make_to_stock: ["items/*/setup_cost", "changeover_costs/*/*"],
  dated_demand: ["items/*/setup_cost", "changeover_costs/*/*"],
  production_plan: ["machines/*/operations/*/setup_cost", "machines/*/changeover_costs/*/*", "machines/*/family_changeover_costs/*/*"],
};
const DEMAND = {
  make_to_stock: ["items/*/demand_mean", "items/*/demand_std", "items/*/demand_forecast", "demand_history/orders/*/quantity"],
  make_to_order: ["items/*/arrival_rate"],
  flow: ["items/*/arrival_rate"],
  dated_demand: ["items/*/demand/*/quantity"],
  production_plan: ["items/*/demand/*/quantity"],
};
const SPEEDS = { make_to_order: "machines/*/operations/*/rate", flow: "items/*/rate" };
const EVERY_DAY = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

const scaled = (paths, multiply) => paths.map((path) => ({ path, multiply }));
const step = (id) => id.replaceAll("~", "~0").replaceAll("/", "~1");
const minutes = (clock) => clock.split(":").reduce((hours, rest) => 60 * hours + Number(rest), 0);

export const hasSetupCosts = ({ kind }) => kind in SETUP_COSTS;
export const setups = ({ kind }, factor, withCosts) => scaled([...SETUP_TIMES[kind], ...(withCosts ? SETUP_COSTS[kind] : [])], factor);
export const demand = ({ kind }, factor) => scaled(DEMAND[kind], factor);

/** Eight hours after the last of `shifts` ends, on the same days. */
function following(shifts) {
  const end = ({ start, end: until }) => minutes(until) + 1440 * (minutes(until) <= minutes(start));
  const last = shifts.reduce((latest, shift) => (end(shift) > end(latest) ? shift : latest));
  const clock = (time) => [Math.floor(time / 60) % 24, time % 60].map((part) => String(part).padStart(2, "0")).join(":");
  const days = last.days.map((day) => EVERY_DAY[(EVERY_DAY.indexOf(day) + Math.floor(end(last) / 1440)) % 7]);
  return { days, start: clock(end(last)), end: clock(end(last) + 480) };
}

/** {about, changes} for eight more hours on each working day; null if the machines never stop, or their day is not known. */
export function oneMoreShift(problem) {
  const { kind, calendar, machines = [], working_week: week } = problem;
  const owners = [["calendar", calendar], ...machines.map((machine) => [`machines/${step(machine.id)}`, machine])].filter(([, owner]) => owner?.shifts);
  if (owners.length) {
    const changes = owners.map(([path, { shifts }]) => ({ path: `${path}/shifts/-`, set: following(shifts) }));
    return { about: `Eight hours after each machine's last shift: ${[...new Set(changes.map(({ set }) => `${set.start} to ${set.end}`))].join(", ")}.`, changes };
  }
  if (kind === "production_plan") {
    const days = { day: 1, week: 5, month: 21 }[calendar?.period ?? problem.time_unit] ?? 1;
    return machines.some(({ hours }) => hours != null) ? { about: `${8 * days} more hours in each period, on each machine.`, changes: [{ path: "machines/*/hours", add: 8 * days }] } : null;
  }
  const hours = (week ?? problem).hours_per_day ?? 24, longer = Math.min(24, hours + 8);
  if (hours === 24) return null;
  const about = `${longer} working hours a day in place of ${hours}.`;
  if (week) return { about, changes: [{ path: "working_week/hours_per_day", set: longer }] };
  if (/^(second|minute|hour)/i.test(problem.time_unit)) return null;
  // Time is counted in days, and of a longer day all work takes a smaller share.
  const speed = kind in SPEEDS ? scaled([SPEEDS[kind]], longer / hours) : scaled(["items/*/unit_time"], hours / longer);
  return { about, changes: [{ path: "hours_per_day", set: longer }, ...speed, ...setups(problem, hours / longer)] };
}
