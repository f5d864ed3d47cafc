// One run: live while it goes on, then its result.

import { download, extendTrace, get, hasEnded, pause, post, remove } from "./api.js";
import { convergence } from "./convergence.js";
import { action, card, h, moment, nameOf, number, percent, plantTime, problem, show, statusOf, warnings, words } from "./dom.js";
import { grid } from "./grid.js";
import { loadKinds } from "./kinds.js";
import { savingCard } from "./saving.js";
import { deskOf } from "./stored.js";

const OUTCOMES = { optimal: "Proven optimal", feasible: "Feasible", infeasible: "Infeasible", unknown: "Undecided" };

const figure = (label, value, remark) => h("div", {}, h("dt", {}, label), h("dd", {}, value, remark && h("small", {}, ` ${remark}`)));

function headline(kind, run, request) {
  const { outcome, objective, bound, reoptimization, solve_seconds } = run.result;
  const outlet = h("div", { role: "status" });
  const button = (label, query) => h("button", {
    type: "button",
    onclick: action(outlet, async () => {
      const notes = await download(`v1/runs/${run.id}/export?${query()}`);
      show(outlet, notes && warnings([notes]));
    }),
  }, label);
  const reasons = [...kind.messages(run.result), reoptimization?.reason].filter((text) => text && !run.result.warnings.includes(text));
  return card(null,
    h("dl", { class: "figures" },
      objective && figure(kind.objective(request.problem), number(objective.value), objective.half_width > 0 && `± ${number(Number(objective.half_width.toPrecision(2)))} (95%)`),
      figure("Outcome", kind.outcome(run.result) || OUTCOMES[outcome]),
      outcome === "feasible" && objective?.value > 0 && bound != null &&
        figure("Lower bound", number(bound), `gap ${percent(Math.max(0, 1 - bound / objective.value))}`),
      figure("Solved in", `${solve_seconds.toFixed(solve_seconds < 1 ? 2 : 1)} s`)),
    warnings([...reasons, ...run.result.warnings]),
    h("div", { class: "row" },
      button("Download XLSX", () => "format=xlsx"), button("Download CSV", () => "format=csv"),
      kind.downloads(run.result).map(([label, query]) => button(label, query))),
    kind.advice(request, run.result, outlet),
    outlet);
}

function readable(name, columns, row) {
  if (name === "summary") return [words(row[0]), row[1]];
  return row.map((value, index) => (columns[index].endsWith("_time") && typeof value === "string" ? plantTime(value) : value));
}

async function resultOf(kind, run, request) {
  const { tables } = await get(`v1/runs/${run.id}/export?format=json`);
  const details = tables.filter((each) => each.rows.length && !kind.hiddenTables.includes(each.name)).map(({ name, columns, rows }, index) =>
    h("details", { class: "card", open: index === 0 || kind.openTables.includes(name) },
      h("summary", {}, words(name)),
      grid(words(name), columns.map(words), rows.map((row) => readable(name, columns, row)))));
  const drawable = run.result.solution && run.result.metrics;
  const charts = drawable && await kind.charts(request.problem, run.result, deskOf(run, request)), saving = savingCard(kind, run, request);
  // A saving that is known comes first; the form that asks for the current settings can wait.
  return [headline(kind, run, request), request.start && saving, charts, details[0], !request.start && saving, details.slice(1)];
}

export async function runView(root, id) {
  const path = `v1/runs/${id}`;
  let [run, request, kinds] = await Promise.all([get(path), get(`${path}/request`), loadKinds()]);
  const kind = kinds[run.kind];
  const status = h("span", { role: "status" }), outlet = h("div"), result = h("div"), chart = h("div");
  const bar = h("progress", { max: 1, "aria-label": "Share of the budget used" }), doing = h("p");
  const cancel = h("button", { type: "button", onclick: action(outlet, () => post(`${path}/cancel`)) }, "Stop and keep the best so far");
  const live = card("Progress", bar, doing, cancel);
  const erase = action(outlet, async () => {
    if (!confirm(`Delete “${nameOf(run)}” with its result?`)) return;
    await remove(path);
    location.hash = "#/runs";
  });
  live.hidden = hasEnded(run);
  show(root,
    h("h1", {}, nameOf(run)),
    h("p", { class: "hint" }, status, ` ${words(run.kind)} · ${words(run.algorithm)} · seed ${run.seed} · ${moment(run.created_at)}`),
    outlet, live, result, card("Convergence", chart),
    h("div", { class: "row" }, h("a", { href: `#/from/${id}` }, "Change and run again"),
      h("button", { type: "button", class: "link", onclick: action(outlet, () => download(`${path}/workbook`)) }, "The problem as a workbook"),
      h("button", { type: "button", class: "link", onclick: erase }, "Delete")));

  const trace = [];
  async function draw() {
    if (status.textContent !== run.status) show(status, statusOf(run));
    const { fraction, phase, best_value: best, elapsed_seconds: seconds } = run.progress;
    bar.value = fraction;
    show(doing, run.status === "queued" ? "Waiting for a worker."
      : [phase && words(phase), `${seconds.toFixed(0)} s`, best != null && `best so far ${number(best)}`].filter(Boolean).join(" · "));
    const known = trace.length;
    await extendTrace(id, trace);
    if (trace.length > known || !known) show(chart, convergence([["Best so far", trace]]));
  }

  async function follow() {
    await draw();
    while (root.isConnected && !hasEnded(run)) {
      try {
        run = await get(`${path}?wait=0.7`);
        await draw();
        outlet.querySelector(".warning")?.remove();
      } catch (error) {
        if (error.status < 500) throw error;
        show(outlet, warnings([`${error.message} Trying again.`]));
        await pause(2);
      }
    }
    if (!root.isConnected) return;
    show(result, run.error && problem(run.error), run.result ? await resultOf(kind, run, request) : !run.error && card(null, "It was cancelled before it had a solution."));
    live.hidden = true;
  }
  follow().catch((error) => show(outlet, problem(error)));
}
