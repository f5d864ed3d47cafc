// Solving a plant again and again: the API's schedules, without their cron syntax.

import { get, getAll, post, put, remove } from "../api.js";
import { action, card, field, h, options, show, statusOf } from "../dom.js";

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

/** The `days` and the `time` of a weekly repeat, and neither of any other. */
function weekly(cron) {
  const [, minute, hour, weekdays] = cron.match(/^(\d+) (\d+) \* \* (\S+)$/) ?? [], days = weekdays && daysIn(weekdays);
  return days ? { days, time: `${hour.padStart(2, "0")}:${minute.padStart(2, "0")}` } : {};
}

function inWords(cron) {
  const { days, time } = weekly(cron);
  if (!days) return h("code", {}, cron);
  const which = days.length === 7 ? "day" : `${days}` === "0,1,2,3,4" ? "weekday" : new Intl.ListFormat("en").format(days.map((day) => DAYS[day]));
  return `Every ${which} at ${time}`;
}

const nextRun = ({ next_run_at: time, time_zone: timeZone }) =>
  new Date(time).toLocaleString([], { timeZone, weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", hourCycle: "h23" });

export async function repeatTab(plant, frame) {
  const list = h("div"), outlet = h("div"), formCard = h("div");
  let schedules = [];
  const andReload = (work) => action(outlet, async () => {
    await work();
    await load();
  });

  const pathOf = (schedule) => `v1/schedules/${schedule.id}`;
  const change = (schedule, fields) => put(pathOf(schedule), { ...Object.fromEntries(DEFINITION.map((name) => [name, schedule[name]])), ...fields });

  async function lastRun({ last_error: error, last_run_id: id }) {
    if (error || !id) return error && h("span", { class: "bad" }, error);
    // The run may have been deleted.
    const run = plant.runs.find((each) => each.id === id) ?? await get(`v1/runs/${id}`).catch(() => null);
    return run && ["Last run: ", statusOf(run), " ", h("a", { href: `#/runs/${id}` }, "See it.")];
  }

  async function row(schedule) {
    const button = (label, work) => h("button", { type: "button", onclick: andReload(work) }, label);
    const edit = () => showForm(schedule).querySelector("input").focus();
    return h("div", { class: "repeat" },
      h("div", {}, h("strong", {}, inWords(schedule.cron)), ` (${schedule.time_zone})`,
        h("p", { class: "hint" }, schedule.enabled && schedule.next_run_at ? `Next: ${nextRun(schedule)}. ` : "Paused. ", await lastRun(schedule))),
      !plant.readOnly && h("div", { class: "buttons" },
        weekly(schedule.cron).days && h("button", { type: "button", onclick: edit }, "Edit"),
        button(schedule.enabled ? "Pause" : "Resume", () => change(schedule, { enabled: !schedule.enabled })),
        button("Delete", async () => {
          if (!confirm("Delete this repeat? The runs that it has made stay.")) return;
          await remove(pathOf(schedule));
          showForm();
        })));
  }

  async function load() {
    schedules = (await getAll("v1/schedules")).filter((schedule) => schedule.problem_id === plant.id);
    show(list, schedules.length ? await Promise.all(schedules.map(row)) : h("p", { class: "hint" }, "This plant is solved only when someone asks."));
  }

  /** `edited`: the repeat to change, or none for a new one. */
  function showForm(edited) {
    const given = edited ? weekly(edited.cron) : { days: [0], time: "06:00" };
    const days = DAYS.map((_, day) => h("input", { type: "checkbox", checked: given.days.includes(day) })), time = h("input", { type: "time", value: given.time, required: true });
    const ownZone = edited?.time_zone ?? plant.problem.calendar?.time_zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
    const zone = h("select", {}, options([...new Set([ownZone, "UTC", ...Intl.supportedValuesOf("timeZone")])].map((name) => [name, name])));
    const seconds = h("input", { type: "number", min: 0.1, step: "any", value: edited ? edited.budget?.seconds : 60, required: !edited });
    const gain = h("input", { type: "number", min: 0, max: 100, step: "any", value: edited ? Number((100 * edited.min_gain).toPrecision(12)) : 1, required: true });
    const save = andReload(async () => {
      const ticked = CODES.filter((_, day) => days[day].checked), [hour, minute] = time.value.split(":").map(Number);
      if (!ticked.length) throw new Error("Tick at least one day.");
      await load();
      const twin = schedules.find(({ id, cron, time_zone: timeZone }) =>
        id !== edited?.id && timeZone === zone.value && weekly(cron).time === time.value && weekly(cron).days.some((day) => days[day].checked));
      if (twin) throw new Error(`There is a repeat at that time already: “${inWords(twin.cron)}”. Edit that one, or choose another time.`);
      const fields = {
        cron: `${minute} ${hour} * * ${ticked}`, time_zone: zone.value,
        budget: { ...edited?.budget, seconds: seconds.value ? seconds.valueAsNumber : undefined }, min_gain: gain.valueAsNumber / 100,
      };
      if (!edited) return post("v1/schedules", { ...frame.options(), problem_id: plant.id, ...fields });
      await change(edited, fields);
      showForm();
    });
    return show(formCard, card("Solve the latest data every…", h("form", { onsubmit: save },
      h("div", { class: "row", role: "group", "aria-label": "Days" }, days.map((box, day) => h("label", { class: "choice" }, box, DAYS[day]))),
      h("div", { class: "fields" }, field("At", time), field("Time zone", zone), field("Seconds for each run", seconds), field("Least saving to change (%)", gain)),
      h("p", { class: "hint" }, "A repeat does not change the data. You or your ERP keep it up to date",
        plant.problem.calendar ? ", the plan's start included. " : ". ", "The result in force stays unless a new one saves more than the least saving."),
      outlet,
      h("div", { class: "buttons" },
        h("button", { class: "primary" }, edited ? "Save this repeat" : "Add this repeat"),
        edited && h("button", { type: "button", onclick: () => showForm() }, "Cancel")))));
  }

  await load();
  return [card("Repeats", list), !plant.readOnly && showForm()];
}
