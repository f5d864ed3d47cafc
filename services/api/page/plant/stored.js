// Plants: the API's stored problems.

import { get, post, put } from "../api.js";

/** The reader's decimal mark, in which tables of a plant's data are shown and read. */
export const DECIMAL = (0.5).toLocaleString().includes(",") ? "comma" : "point";

export const plantPath = (id) => `v1/problems/${encodeURIComponent(id)}`;
export const plantAddress = (id, tab) => `#/plants/${encodeURIComponent(id)}${tab ? `/${tab}` : ""}`;
export const tablesPath = (id, part, query) => `page/tables/${encodeURIComponent(id)}${part}?${new URLSearchParams({ decimal: DECIMAL, ...query })}`;

/** Resolves to the plant, or to null if the name is taken. `start`: what the plant runs today. */
export async function createPlant(id, problem, start) {
  if (/\/|^\.{0,2}$/.test(id)) throw new Error("Give the plant a name with a letter or a digit, and without a slash.");
  return put(plantPath(id), { problem, start }, { "If-None-Match": "*" }).catch((error) => {
    if (error.status !== 412) throw error;
    return null;
  });
}

/** Stores `problem` as the version after `version`. It is refused if another program, such as the ERP, has stored one meanwhile. */
export async function saveVersion(id, problem, version) {
  try {
    return await put(plantPath(id), { problem }, { "If-Match": `"${version}"` });
  } catch (error) {
    if (error.status === 412) error.message = `“${id}” was changed elsewhere after version ${version}, which this is based on. Nothing was overwritten.`;
    throw error;
  }
}

async function startRun(path, body) {
  const run = await post(path, body);
  location.hash = `#/runs/${run.id}`;
  return run;
}

/** Starts a run of the latest version, and shows it. */
export const solvePlant = (id, options) => startRun(`${plantPath(id)}/runs`, options);

/** The last `start` that was stored with a plant, up to this version. */
export async function storedStart(id, version) {
  return version > 0 ? (await get(`${plantPath(id)}?version=${version}`)).start ?? storedStart(id, version - 1) : null;
}

/** What a kind's script gets to change a run's problem and solve it again. `plant`: the run's, or null. */
export function deskOf(run, request, plant) {
  let version = run.problem_version;
  // A run that only scored its start is no model for one that should search.
  const searching = request.algorithm?.name === "evaluate" ? undefined : request.algorithm;
  async function solve(problem, { start, algorithm = searching } = {}) {
    const options = { algorithm, budget: request.budget, seed: request.seed, start };
    if (!plant) return startRun("v1/runs", { name: request.name, problem, ...options });
    // The service lends a run the plan in force as `previous_plan`. Stored, it would freeze that plan for good.
    const isLent = problem.previous_plan && !plant.problem.previous_plan;
    ({ version } = await saveVersion(plant.id, isLent ? { ...problem, previous_plan: undefined } : problem, version));
    return solvePlant(plant.id, options);
  }
  return { run, request, solve };
}
