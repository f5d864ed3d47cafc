// The saving against the planner's current settings, which an `evaluate` run scores with the same seed.

import { get, hasEnded, post } from "./api.js";
import { rowChart } from "./charts.js";
import { action, card, h, nameOf, number, percent, problem, show, table } from "./dom.js";
import { warnings } from "./plain_words.js";

const NOT_SCORED = {
  403: "The saving takes a run of its own, which a read-only key cannot start.",
  422: "Your current settings do not fit the data any more, as when items were added, so there is no cost to compare.",
};

async function comparison(kind, run, request, start, headers) {
  const name = `Current settings: ${nameOf(run)}`.slice(0, 200).toWellFormed();
  let scored = await post("v1/runs?wait=20&webhooks=false", { name, problem: request.problem, algorithm: { name: "evaluate" }, start, seed: run.seed, budget: { seconds: 3 } }, headers);
  while (!hasEnded(scored)) scored = await get(`v1/runs/${scored.id}?wait=20`);
  const link = h("a", { href: `#/runs/${scored.id}` }, "See them scored.");
  // Levels that miss a target still have a cost; a plan that breaks a rule has none worth comparing.
  const remark = scored.result?.objective && scored.result.metrics && run.result.metrics && kind.besideCost(request.problem, scored.result, run.result);
  if (!scored.result?.objective || !(remark || ["feasible", "optimal"].includes(scored.result.outcome))) {
    return [h("p", {}, "Your current settings do not solve this problem, so there is no cost to compare. ", link), warnings(scored.result?.warnings ?? [])];
  }
  const before = scored.result.objective, after = run.result.objective, saved = before.value - after.value;
  const size = `${number(Math.abs(saved))} (${percent(Math.abs(saved) / (before.value || 1))})`;
  const verdict = Math.abs(saved) <= Math.hypot(before.half_width, after.half_width) ? "No clear difference from"
    : `${size} ${saved > 0 ? "less" : "more"} than with`;
  const row = (label, { value }, style) => ({ label, bars: [{ from: 0, to: value, style, title: number(value) }], note: number(value) });
  return [
    h("p", {}, h("strong", {}, `${verdict} your current settings. `), remark, " ", link),
    rowChart({
      description: "Both are scored on the same problem; lower is better.",
      rows: [row("Current", before, "muted"), row("This result", after, "c2")],
      xTitle: kind.objective(request.problem),
    }),
  ];
}

function settingsForm(kind, run, request, outlet) {
  const { columns, solution } = kind.current;
  const { items } = request.problem, names = columns(request.problem);
  const inputs = items.map(({ id }) => names.map((name) => h("input", { type: "number", step: "any", required: true, "aria-label": `${name}, ${id}` })));
  const compare = action(outlet, async () => {
    const start = solution(request.problem, inputs.map((row) => row.map((input) => input.valueAsNumber)));
    show(outlet, await comparison(kind, run, request, start));
  });
  return h("form", { onsubmit: compare },
    table("Your current settings", ["Item", ...names], items.map(({ id }, row) => [id, ...inputs[row]])),
    h("div", { class: "row" }, h("button", {}, "Show the saving")));
}

export function savingCard(kind, run, request) {
  // An algorithm that does not search has only scored `start`, so there is nothing to compare.
  const { searches } = kind.algorithms.find(({ name }) => name === run.algorithm);
  if (!run.result.objective || !searches) return null;
  const outlet = h("div", { role: "status" });
  const known = kind.today?.(request.problem, run.result), start = known?.start ?? request.start;
  if (start) {
    show(outlet, "Scoring your current settings…");
    // With this key, looking at the run again scores nothing again.
    comparison(kind, run, request, start, { "Idempotency-Key": `current-settings-${run.id}` })
      .then((content) => show(outlet, content, known?.remark && h("p", { class: "hint" }, known.remark)), (error) => show(outlet, NOT_SCORED[error.status] ?? problem(error)));
    return card("Saving", outlet);
  }
  if (!kind.current) return null;
  const ontoggle = () => folded.children.length === 1 && folded.append(settingsForm(kind, run, request, outlet), outlet);
  const folded = h("details", { class: "card", ontoggle }, h("summary", {}, "Saving against your current settings"));
  return folded;
}
