// Plants: the API's stored problems.

import { post, put } from "./api.js";

export const plantPath = (id) => `v1/problems/${encodeURIComponent(id)}`;
export const plantAddress = (id, tab) => `#/plants/${encodeURIComponent(id)}${tab ? `/${tab}` : ""}`;

/** Stores `problem` as the version after `version`. It is refused if another program, such as the ERP, has stored one meanwhile. */
export async function saveVersion(id, problem, version) {
  try {
    return await put(plantPath(id), { problem }, { "If-Match": `"${version}"` });
  } catch (error) {
    if (error.status === 412) error.message = `“${id}” was changed elsewhere after version ${version}, which this is based on. Nothing was overwritten.`;
    throw error;
  }
}

/** What a kind's script gets to change a run's problem and solve it again. */
export function deskOf(run, request) {
  let version = run.problem_version;
  async function solve(problem, { start } = {}) {
    const { algorithm, budget, seed } = request;
    // A run that only scored its start is no model for one that should search.
    const options = { ...(algorithm?.name !== "evaluate" && { algorithm }), budget, seed, start };
    if (run.problem_id) ({ version } = await saveVersion(run.problem_id, problem, version));
    const next = await (run.problem_id ? post(`${plantPath(run.problem_id)}/runs`, options) : post("v1/runs", { name: request.name, problem, ...options }));
    location.hash = `#/runs/${next.id}`;
    return next;
  }
  return { run, request, solve };
}
