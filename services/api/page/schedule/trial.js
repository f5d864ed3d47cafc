// Runs that only score a changed plan.

import { get, hasEnded, post, remove } from "../api.js";

/**
 * Scores `start`, and resolves to what `use` makes of the ended run. The run is then deleted, so that trials do not fill the list of runs.
 * @template T
 * @param {object} problem
 * @param {object} start
 * @param {(run: any) => T} use
 * @param {object} [settings] Of `evaluate`.
 */
export async function withTrial(problem, start, use, settings) {
  const algorithm = { name: "evaluate", ...settings };
  let run = await post("v1/runs?webhooks=false", { name: "Trial of a changed plan", problem, start, algorithm });
  try {
    while (!hasEnded(run)) run = await get(`v1/runs/${run.id}?wait=30`);
    if (!run.result) throw new Error(run.error?.message ?? "The check was cancelled.");
    return await use(run);
  } finally {
    await remove(`v1/runs/${run.id}`);
  }
}
