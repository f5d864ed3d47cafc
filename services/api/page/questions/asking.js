// What the views of a planner's questions share.

import { get, hasEnded, post } from "../api.js";
import { action, h, number } from "../dom.js";
import { plantPath } from "../plant/stored.js";

/**
 * Starts a run under the plant's path, and resolves to it once it has ended.
 * @param {any} plant
 * @param {string} part
 * @param {Record<string, unknown>} body
 */
export async function ask(plant, part, body) {
  let run = await post(`${plantPath(plant.id)}/${part}?wait=20`, body);
  while (!hasEnded(run)) run = await get(`v1/runs/${run.id}?wait=20`);
  if (!run.result) throw new Error(run.error?.message ?? "The run was cancelled.");
  return run;
}

/**
 * A button that shows its failure in `outlet`.
 * @param {string} label
 * @param {HTMLElement} outlet
 * @param {() => unknown} work
 * @param {Record<string, unknown>} [attributes]
 */
export const button = (label, outlet, work, attributes) => h("button", { type: "button", onclick: action(outlet, work), ...attributes }, label);

/**
 * Compares the plant with these changes, and shows that.
 * @param {any} plant
 * @param {any} frame
 * @param {string} name
 * @param {unknown[]} changes
 */
export async function tryOut(plant, frame, name, changes) {
  const short = name.slice(0, 200), { budget, seed } = frame.options();
  location.hash = `#/what-ifs/${(await post(`${plantPath(plant.id)}/what-ifs`, { name: short, scenarios: [{ name: short, changes }], budget, seed })).id}`;
}

/** @param {string} day such as 2027-03-01 */
export const dayText = (day) => `${new Date(`${day}T12:00Z`).toLocaleDateString("en", { weekday: "short", timeZone: "UTC" })} ${day}`;

/**
 * By the plant's clock, or as a period.
 * @param {string | null | undefined} time
 * @param {number | null} [period]
 */
export function whenText(time, period) {
  if (time) return `${dayText(time.slice(0, 10))} ${time.slice(11, 16)}`.trim();
  return period == null ? "not within the horizon" : `period ${period}`;
}

/** @param {any} order */
export const dueText = (order) => (order.due_time || order.period ? whenText(order.due_date ?? order.due_time, order.period) : "before the start");

/** @param {number} cost */
export const costText = (cost) => `${cost >= 0.005 ? "+" : ""}${number(Number(cost.toFixed(2)) + 0)}`;

/** @param {number} units */
export const unitsText = (units) => units.toLocaleString(undefined, { maximumFractionDigits: 6 });
