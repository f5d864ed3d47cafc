// Plants: the API's stored problems.

import { get, post, put } from "../api.js";

/** The reader's decimal mark, in which tables of a plant's data are shown and read. */
export const DECIMAL = (0.5).toLocaleString().includes(",") ? "comma" : "point";

export const plantPath = (id) => `v1/problems/${encodeURIComponent(id)}`;
export const plantAddress = (id, tab) => `#/plants/${encodeURIComponent(id)}${tab ? `/${tab}` : ""}`;
export const tablesPath = (id, part, query) => `page/tables/${encodeURIComponent(id)}${part}?${new URLSearchParams({ decimal: DECIMAL, ...query })}`;

const readOnlyKeys = new Map();

/** Resolves to whether the key can only look. */
export async function isReadOnly() {
  const key = sessionStorage.getItem("lotwise-key");
  if (key && !readOnlyKeys.has(key)) readOnlyKeys.set(key, await post("page/may-change").then(() => false, (error) => error.status === 403));
  return readOnlyKeys.get(key) ?? false;
}

/** Resolves to the plant, or to null if the name is taken. `start`: what the plant runs today. `mapping`: how its files were read. */
export async function createPlant(id, problem, start, mapping) {
  if (/\/|^\.{0,2}$/.test(id)) throw new Error("Give the plant a name with a letter or a digit, and without a slash.");
  return put(plantPath(id), { problem, start, mapping }, { "If-None-Match": "*" }).catch((error) => {
    if (error.status !== 412) throw error;
    return null;
  });
}

async function startRun(path, body, headers) {
  const run = await post(path, body, headers);
  location.hash = `#/runs/${run.id}`;
  return run;
}

/** Starts a run of the latest version, and shows it. */
export const solvePlant = (id, options) => startRun(`${plantPath(id)}/runs`, options);

/** The last `start` that was stored with a plant, up to this version. */
export async function storedStart(id, version) {
  const stored = version > 0 && await get(`${plantPath(id)}?version=${version}`).catch((error) => {
    if (error.status !== 404) throw error;
  });
  return stored ? stored.start ?? storedStart(id, version - 1) : null;
}

function whyLocked(run, plant) {
  if (plant?.readOnly) return "Your key is read-only, so this plan cannot be changed.";
  // Only the run in force follows a rename.
  const isOld = plant && (run.outdated || (!run.in_force && run.problem_version < plant.version));
  return isOld ? "The data has changed since this plan was made. Solve again before you move or pin anything." : null;
}

/** What a kind's script gets to change a run's pins and solve again. `plant`: the run's, or null. `locked` says why not, if so. */
export function deskOf(run, request, plant) {
  // A run that only scored its start is no model for one that should search.
  const searching = request.algorithm?.name === "evaluate" ? undefined : request.algorithm;
  async function solve(problem, { start, algorithm = searching } = {}) {
    const options = { algorithm, budget: request.budget, seed: request.seed, start };
    if (!plant) return startRun("v1/runs", { name: request.name, problem, ...options });
    // The service stores the pins only if the run goes in force.
    const pins = problem.pinned_lots ?? problem.pinned_batches;
    return startRun(`${plantPath(plant.id)}/runs`, { ...options, pins }, { "If-Match": `"${plant.version}"` }).catch((error) => {
      if (error.status === 412) error.message = `“${plant.id}” was changed elsewhere after version ${plant.version}, which this is based on. Nothing was overwritten.`;
      throw error;
    });
  }
  return { run, request, solve, locked: whyLocked(run, plant) };
}
