// Several runs side by side. The first is the reference.

import { extendTrace, get } from "./api.js";
import { colour, rowChart } from "./charts.js";
import { convergence } from "./convergence.js";
import { card, h, nameOf, number, show, signedPercent, statusOf, table, words } from "./dom.js";
import { warnings } from "./plain_words.js";

export async function compareView(root, list) {
  const ids = list.split(",").filter(Boolean);
  const [runs, traces] = await Promise.all([
    Promise.all(ids.map((id) => get(`v1/runs/${id}`))),
    Promise.all(ids.map((id) => extendTrace(id))),
  ]);
  const labels = runs.map((run, index) => `${index + 1}. ${nameOf(run)}`);
  const objectives = runs.map((run) => run.result?.objective);
  const comparable = runs.every((run) => run.kind === runs[0].kind);

  function against(objective) {
    const [first] = objectives;
    if (!comparable || !objective || !first?.value || objective === first) return null;
    const change = objective.value - first.value;
    const noisy = change !== 0 && Math.abs(change) <= Math.hypot(objective.half_width, first.half_width);
    return `${signedPercent(change / first.value)}${noisy ? ", within noise" : ""}`;
  }

  const rows = runs.map((run, index) => [
    h("a", { href: `#/runs/${run.id}` }, labels[index]), objectives[index]?.value, objectives[index]?.half_width,
    against(objectives[index]), run.outcome, words(run.algorithm), statusOf(run), run.result && Number(run.result.solve_seconds.toFixed(2)),
  ]);
  const bars = objectives.flatMap((objective, index) => objective
    ? [{ label: labels[index], note: number(objective.value), bars: [{ from: 0, to: objective.value, style: colour(index), title: labels[index] }] }]
    : []);
  show(root,
    h("h1", {}, `Comparing ${runs.length} runs`),
    !comparable && warnings(["These runs are of different kinds, so their objectives cannot be compared."]),
    card(null, table("Comparison", ["Run", "Objective", "± (95%)", "Against the first", "Outcome", "Algorithm", "Status", "Seconds"], rows)),
    comparable && h("div", { class: "columns" },
      bars.length > 0 && card("Objective", rowChart({ description: "Lower is better.", rows: bars, xTitle: "Objective" })),
      card("Convergence", convergence(labels.map((label, index) => [label, traces[index]])))));
}
