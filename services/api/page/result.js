// A run's result: its figures, its files, its kind's charts, and its tables.

import { download, get } from "./api.js";
import { action, card, figure, h, number, percent, plantTime, problem, show, words } from "./dom.js";
import { grid } from "./grid.js";
import { serviceOf } from "./outcomes.js";
import { warnings } from "./plain_words.js";
import { changesCard } from "./plant/changes.js";
import { deskOf, storedStart } from "./plant/stored.js";
import { savingCard } from "./saving.js";

export const OUTCOMES = { optimal: "Proven best", feasible: "Workable", infeasible: "Infeasible", unknown: "Undecided" };

function headline(kind, run, request) {
  const { outcome, objective, bound } = run.result;
  const outlet = h("div", { role: "status" });
  const button = (label, query, style) => h("button", {
    type: "button",
    class: style,
    onclick: action(outlet, async () => {
      const notes = await download(`v1/runs/${run.id}/export?${query()}`);
      show(outlet, notes && h("p", { class: "warning" }, notes));
    }),
  }, label);
  const reasons = kind.messages(run.result).filter((text) => text && !run.result.warnings.includes(text));
  const hasGap = outcome === "feasible" && objective?.value > 0 && bound > 0;
  return card(null,
    h("dl", { class: "figures" },
      objective && figure(kind.objective(request.problem), number(objective.value), objective.half_width > 0 && `± ${number(Number(objective.half_width.toPrecision(2)))}`),
      serviceOf(request.problem, run.result).map(([label, text]) => figure(label, text)),
      figure("Outcome", kind.outcome(run.result) || OUTCOMES[outcome])),
    hasGap && h("p", { class: "hint" }, `No answer can cost less than ${number(bound)}, so at most ${percent(Math.max(0, 1 - bound / objective.value))} is left to save.`),
    warnings([...reasons, ...run.result.warnings]),
    h("div", { class: "row" },
      kind.downloads(run.result).map(([label, query]) => button(label, query, "strong")),
      button("Download XLSX", () => "format=xlsx"), button("Download CSV", () => "format=csv")),
    kind.advice(request, run.result, outlet),
    outlet);
}

async function tablesOf(kind, run) {
  const { tables } = await get(`v1/runs/${run.id}/export?format=json`);
  const column = (name) => ({ title: words(name), ...(name.endsWith("_time") && { format: (value) => (typeof value === "string" ? plantTime(value) : number(value)) }) });
  function folded({ name, columns, rows }) {
    const element = h("details", { open: kind.openTables.includes(name) }, h("summary", {}, words(name)));
    const fill = () => element.append(grid(words(name), columns.map(column), name === "summary" ? rows.map(([label, value]) => [words(label), value]) : rows));
    element.addEventListener("toggle", fill, { once: true });
    return element;
  }
  return tables.filter(({ name, rows }) => rows.length && !kind.hiddenTables.includes(name)).map(folded);
}

/** `plant`: the run's, or null. */
export async function resultOf(kind, run, asked, plant) {
  const { solution, metrics, reoptimization } = run.result, hadResult = Boolean(reoptimization?.previous_run_id);
  const request = plant && reoptimization && !hadResult && !asked.start ? { ...asked, start: await storedStart(plant.id, run.problem_version) } : asked;
  const charts = solution && metrics && await kind.charts(request.problem, run.result, deskOf(run, request, plant));
  const tables = h("section", { class: "card folds" }, h("p", { class: "hint" }, "Loading the tables…"));
  tablesOf(kind, run).catch(problem).then((content) => show(tables, content));
  // A plant that had a result is compared with that. Otherwise a known saving comes first, and the form that asks for one last.
  const saving = !hadResult && savingCard(kind, run, request);
  return [headline(kind, run, request), hadResult && changesCard(run), request.start && saving, charts, tables, !request.start && saving];
}
