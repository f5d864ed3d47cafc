// A run's result: its figures, its files, its kind's charts, and its tables.

import { download, get } from "./api.js";
import { action, card, figure, h, number, percent, plantTime, problem, show, words } from "./dom.js";
import { grid } from "./grid.js";
import { serviceOf } from "./outcomes.js";
import { warnings } from "./plain_words.js";
import { changesCard } from "./plant/changes.js";
import { deskOf, storedStart } from "./plant/stored.js";
import { savingCard } from "./saving.js";
import { withTrial } from "./schedule/trial.js";

const ANY_RESULT = "allow_infeasible=true&allow_outdated=true";

export const OUTCOMES = { optimal: "Proven best", feasible: "Workable", infeasible: "Infeasible", unknown: "Undecided" };

/** Downloads a run's file. The service refuses that of an infeasible or outdated result until the planner agrees. */
async function downloadOf(run, query) {
  const path = `v1/runs/${run.id}/export?${query}`;
  try {
    return await download(path);
  } catch (error) {
    const [, cautions] = error.message.match(/^(.*) To export it anyway/) ?? [];
    if (!cautions) throw error;
    return confirm(`${cautions} Download it anyway?`) && download(`${path}&${ANY_RESULT}`);
  }
}

/** `draft`: the {problem, result} that the planner has changed by hand, or null. */
function headline(kind, run, request, draft) {
  const result = draft?.result ?? run.result, { outcome, objective, bound } = result;
  const outlet = h("div", { role: "status" });
  const button = (label, query, style) => h("button", {
    type: "button",
    class: style,
    onclick: action(outlet, async () => {
      const save = (source) => downloadOf(source, query()), notes = await (draft ? withTrial(draft.problem, result.solution, save) : save(run));
      show(outlet, notes && h("p", { class: "warning" }, notes));
    }),
  }, label);
  const reasons = kind.messages(result).filter((text) => text && !result.warnings.includes(text));
  const hasGap = outcome === "feasible" && objective?.value > 0 && bound > 0;
  const verdict = kind.outcome(result) || OUTCOMES[outcome];
  return card(null,
    h("dl", { class: run.outdated ? "figures outdated" : "figures" },
      objective && figure(kind.objective(request.problem), number(objective.value), objective.half_width > 0 && `± ${number(Number(objective.half_width.toPrecision(2)))}`),
      serviceOf(request.problem, result).map(([label, text]) => figure(label, text)),
      run.outdated ? figure("Outcome", "Outdated", `on version ${run.problem_version}: ${verdict.toLowerCase()}`) : figure("Outcome", verdict, draft && "changed by hand, not saved")),
    hasGap && h("p", { class: "hint" }, `No answer can cost less than ${number(bound)}, so at most ${percent(Math.max(0, 1 - bound / objective.value))} is left to save.`),
    warnings([...reasons, ...result.warnings]),
    h("div", { class: "row" },
      kind.downloads(result, request.problem).map(([label, query]) => button(label, query, "strong")),
      button("Download XLSX", () => "format=xlsx"), button("Download CSV", () => "format=csv")),
    kind.advice(request, result, outlet),
    outlet);
}

async function tablesOf(kind, run) {
  const { tables } = await get(`v1/runs/${run.id}/export?format=json&${ANY_RESULT}`);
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
  const top = h("div"), tables = h("section", { class: "card folds" });
  let shown;
  /** The figures, files and tables are always those of the plan that the schedule shows. */
  function showDraft(draft) {
    const turn = (shown = {}), load = (loading) => loading.catch(problem).then((content) => turn === shown && show(tables, content));
    const loadTrial = action(h("div"), () => load(withTrial(draft.problem, draft.result.solution, (trial) => tablesOf(kind, trial))));
    show(top, headline(kind, run, request, draft));
    show(tables, draft ? h("button", { type: "button", class: "link", onclick: loadTrial }, "Show the tables of the changed plan") : h("p", { class: "hint" }, "Loading the tables…"));
    if (!draft) load(tablesOf(kind, run));
  }
  const charts = solution && metrics && await kind.charts(request.problem, run.result, { ...deskOf(run, request, plant), showDraft });
  showDraft(null);
  // A plant that had a result is compared with that. Otherwise a known saving comes first, and the form that asks for one last.
  const knowsToday = request.problem.items.some((item) => item.current_levels), isFirst = knowsToday || request.start;
  const saving = (knowsToday || !hadResult) && savingCard(kind, run, request);
  return [top, hadResult && changesCard(run), isFirst && saving, charts, tables, !isFirst && saving];
}
