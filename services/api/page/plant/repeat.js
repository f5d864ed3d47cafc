// Solving a plant again and again: the API's schedules, without their cron syntax.

import { getAll, post, put, remove } from "../api.js";
import { action, card, field, h, options, show } from "../dom.js";

const DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const CODES = DAYS.map((day) => day.slice(0, 3).toUpperCase());
const DEFINITION = ["problem_id", "cron", "time_zone", "enabled", "algorithm", "budget", "seed", "min_gain"];

/** The days, from 0 for Monday, that cron's last field names; null if it is of a form that the page does not word. */
function daysIn(text) {
  const dayOf = (code) => (/^[0-7]$/.test(code) ? (Number(code) + 6) % 7 : CODES.indexOf(code.toUpperCase()));
  const ranges = (text === "*" ? "MON-SUN" : text).split(",").map((part) => part.split("-").map(dayOf));
  if (ranges.some((range) => range.includes(-1) || range[0] > range.at(-1))) return null;
  return [...DAYS.keys()].filter((day) => ranges.some((range) => range[0] <= day && day <= range.at(-1)));
}

function inWords(cron) {
  const [, minute, hour, weekdays] = cron.match(/^(\d+) (\d+) \* \* (\S+)$/) ?? [], days = weekdays && daysIn(weekdays);
  if (!days) return h("code", {}, cron);
  const which = days.length === 7 ? "day" : `${days}` === "0,1,2,3,4" ? "weekday" : new Intl.ListFormat("en").format(days.map((day) => DAYS[day]));
  return `Every ${which} at ${hour.padStart(2, "0")}:${minute.padStart(2, "0")}`;
}

const nextRun = ({ next_run_at: time, time_zone: timeZone }) =>
  new Date(time).toLocaleString([], { timeZone, weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", hourCycle: "h23" });

export async function repeatTab(plant, frame) {
  const list = h("div"), outlet = h("div");
  const andReload = (work) => action(outlet, async () => {
    await work();
    await load();
  });

  function row(schedule) {
    const path = `v1/schedules/${schedule.id}`, definition = Object.fromEntries(DEFINITION.map((name) => [name, schedule[name]]));
    const button = (label, work) => h("button", { type: "button", onclick: andReload(work) }, label);
    const last = schedule.last_error ? h("span", { class: "bad" }, schedule.last_error) : schedule.last_run_id && h("a", { href: `#/runs/${schedule.last_run_id}` }, "See the last run.");
    return h("div", { class: "repeat" },
      h("div", {}, h("strong", {}, inWords(schedule.cron)), ` (${schedule.time_zone})`,
        h("p", { class: "hint" }, schedule.enabled && schedule.next_run_at ? `Next: ${nextRun(schedule)}. ` : "Paused. ", last)),
      h("div", { class: "buttons" },
        button(schedule.enabled ? "Pause" : "Resume", () => put(path, { ...definition, enabled: !schedule.enabled })), button("Delete", () => remove(path))));
  }

  async function load() {
    const schedules = (await getAll("v1/schedules")).filter((schedule) => schedule.problem_id === plant.id);
    show(list, schedules.length ? schedules.map(row) : h("p", { class: "hint" }, "This plant is solved only when someone asks."));
  }

  const days = DAYS.map((_, day) => h("input", { type: "checkbox", checked: day === 0 })), time = h("input", { type: "time", value: "06:00", required: true });
  const ownZone = plant.problem.calendar?.time_zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zone = h("select", {}, options([...new Set([ownZone, "UTC", ...Intl.supportedValuesOf("timeZone")])].map((name) => [name, name])));
  const seconds = h("input", { type: "number", min: 0, step: "any", value: 60, required: true }), gain = h("input", { type: "number", min: 0, max: 100, step: "any", value: 1, required: true });
  const add = andReload(() => {
    const ticked = CODES.filter((_, day) => days[day].checked), [hour, minute] = time.value.split(":").map(Number);
    if (!ticked.length) throw new Error("Tick at least one day.");
    return post("v1/schedules", {
      ...frame.options(), problem_id: plant.id, cron: `${minute} ${hour} * * ${ticked}`, time_zone: zone.value,
      budget: { seconds: seconds.valueAsNumber }, min_gain: gain.valueAsNumber / 100,
    });
  });
  await load();
  return [
    card("Repeats", list),
    card("Solve the latest data every…", h("form", { onsubmit: add },
      h("div", { class: "row", role: "group", "aria-label": "Days" }, days.map((box, day) => h("label", { class: "choice" }, box, DAYS[day]))),
      h("div", { class: "fields" }, field("At", time), field("Time zone", zone), field("Seconds for each run", seconds), field("Least saving to change (%)", gain)),
      h("p", { class: "hint" }, "A repeat does not change the data. You or your ERP keep it up to date",
        plant.problem.calendar ? ", the plan's start included. " : ". ", "The result in force stays unless a new one saves more than the least saving."),
      outlet, h("button", { class: "primary" }, "Add this repeat"))),
  ];
}
