// One run: live while it goes on, then its result.

import { download, extendTrace, get, hasEnded, pause, post, remove } from "./api.js";
import { convergence } from "./convergence.js";
import { action, card, h, moment, nameOf, number, problem, show, statusOf, words } from "./dom.js";
import { loadKinds } from "./kinds.js";
import { warnings } from "./plain_words.js";
import { loadPlant, plantFrame } from "./plant/frame.js";
import { isReadOnly, plantAddress } from "./plant/stored.js";
import { resultOf } from "./result.js";

/** Null if the run has none, or it has been deleted. */
async function plantOf(run) {
  const plant = run.problem_id && await loadPlant(run.problem_id).catch((error) => {
    if (error.status !== 404) throw error;
  });
  return plant && new Date(plant.created_at) <= new Date(run.created_at) ? plant : null;
}

function standing(run, plant) {
  const isWorkable = ({ outcome }) => ["optimal", "feasible"].includes(outcome);
  if (!run.in_force) {
    const why = isWorkable(run) ? `This result is ${run.outdated ? "outdated, and " : ""}not in force. ` : "This run did not go in force, as it found nothing that meets every rule and target. ";
    return h("p", { class: "warning" }, why, plant.current_run_id && h("a", { href: plantAddress(plant.id) }, "See the one that is."));
  }
  const latest = plant.runs.find((each) => hasEnded(each) && each.status !== "cancelled");
  const hasFailed = latest && !isWorkable(latest) && new Date(latest.created_at) > new Date(run.created_at);
  return [
    hasFailed && h("p", { class: "problem", role: "alert" },
      `The latest run, of ${moment(latest.created_at)} on version ${latest.problem_version}, ${latest.status === "failed" ? "failed" : "found nothing that meets every rule and target"}. What you see below is older. `,
      h("a", { href: `#/runs/${latest.id}` }, "See why.")),
    run.outdated && h("p", { class: "warning" }, "The data has changed since this result. Solve again to bring it up to date."),
  ];
}

/** `loaded`: the run's plant, if the caller has it. */
export async function runView(root, id, loaded) {
  const path = `v1/runs/${id}`, reading = get(path);
  let [run, request, kinds, plant, readOnly] = await Promise.all([reading, get(`${path}/request`), loadKinds(), loaded ?? reading.then(plantOf), isReadOnly()]);
  const kind = kinds[run.kind], wasLive = !hasEnded(run);
  const status = h("span", { role: "status" }), outlet = h("div"), result = h("div"), chart = h("div");
  const bar = h("progress", { max: 1, "aria-label": "Share of the budget used" }), doing = h("p");
  const cancel = h("button", { type: "button", hidden: readOnly, onclick: action(outlet, () => post(`${path}/cancel`)) }, "Stop and keep the best so far");
  const live = card("Progress", bar, doing, cancel, chart), steps = h("div");
  const erase = action(outlet, async () => {
    if (!confirm(`Delete this run of “${nameOf(run)}” with its result?`)) return;
    await remove(path);
    location.hash = plant ? plantAddress(plant.id, "history") : "#/runs";
  });
  const facts = h("p");
  const more = h("details", { class: "card" }, h("summary", {}, "Advanced"), facts, steps,
    h("div", { class: "row" }, h("a", { href: `#/from/${id}` }, "Change and run again"),
      h("button", { type: "button", class: "link", onclick: action(outlet, () => download(`${path}/workbook`)) }, "The problem as a workbook"),
      h("button", { type: "button", class: "link", hidden: readOnly, onclick: erase }, "Delete this run")));
  live.hidden = !wasLive;
  show(root,
    plant ? plantFrame(plant, "").element : h("h1", {}, nameOf(run)),
    h("p", { class: "hint" }, status, ` Started ${moment(run.created_at)}`, plant ? `, on version ${run.problem_version}` : [" · ", h("a", { href: `#/from/${id}` }, "Keep it as a plant, or change it")]),
    outlet, live, result, more);

  const trace = [];
  async function drawSearch() {
    const known = trace.length;
    await extendTrace(id, trace);
    if (trace.length > known || !known) show(chart, convergence([["Best so far", trace]]));
  }

  function draw() {
    const pill = statusOf(run.in_force && run.outdated ? { status: "outdated" } : run);
    if (status.textContent !== pill.textContent) show(status, pill);
    const { fraction, phase, best_value: best, elapsed_seconds: seconds } = run.progress;
    bar.value = fraction;
    show(doing, run.status === "queued" ? "Waiting for a worker."
      : [phase && words(phase), `${number(Math.round(seconds))} s`, best != null && `best so far ${number(best)}`].filter(Boolean).join(" · "));
    show(facts, [words(run.kind), `algorithm ${run.algorithm}`, `seed ${run.seed}`, run.result && `${number(Number(run.result.solve_seconds.toFixed(2)))} s`].filter(Boolean).join(" · "));
  }

  async function follow() {
    draw();
    while (root.isConnected && !hasEnded(run)) {
      try {
        await drawSearch();
        run = await get(`${path}?wait=0.7`);
        draw();
        outlet.querySelector(".warning")?.remove();
      } catch (error) {
        if (error.status < 500) throw error;
        show(outlet, warnings([`${error.message} Trying again.`]));
        await pause(2);
      }
    }
    if (!root.isConnected) return;
    if (plant && wasLive) plant = await loadPlant(plant.id);
    show(result, plant && standing(run, plant), run.error && problem(run.error),
      run.result ? await resultOf(kind, run, request, plant) : !run.error && card(null, "It was cancelled before it had a solution."));
    live.hidden = true;
    show(steps, h("h3", {}, "Convergence"), chart);
  }
  more.addEventListener("toggle", () => hasEnded(run) && drawSearch().catch((error) => show(outlet, problem(error))));
  follow().catch((error) => show(outlet, problem(error)));
}
