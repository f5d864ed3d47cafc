// A what-if's scenarios side by side: cost, service, and what moved.

import { get, remove } from "../api.js";
import { action, card, h, number, problem, show, signedPercent, statusOf, table } from "../dom.js";
import { grid } from "../grid.js";
import { chooser } from "../item_charts.js";
import { loadKinds } from "../kinds.js";
import { moves, serviceOf, totalsOf } from "../outcomes.js";
import { warnings } from "../plain_words.js";
import { OUTCOMES } from "../result.js";
import { costCurve } from "../service/charts.js";
import { loadPlant, plantFrame } from "./frame.js";
import { plantAddress } from "./stored.js";

const AS_IT_IS = "As it is";
const signed = (value) => `${value > 0 ? "+" : ""}${number(value)}`;
const nameOf = (row, index) => (index ? row.name : AS_IT_IS);

function change({ difference }) {
  if (!difference) return null;
  const { value, relative, is_clear: isClear } = difference;
  if (!isClear) return value ? "no clear difference" : "the same";
  return h("span", { class: value < 0 ? "good" : "bad" }, signed(value), relative != null && ` (${signedPercent(relative)})`);
}

function aboutNoise(rows, usualLate) {
  if (!usualLate) return "Each column comes from a search of its own, so a small difference may be luck. More seconds make it surer.";
  const noise = Math.max(...rows.map((row) => row.difference?.search_noise ?? 0)), [fewest, most] = usualLate;
  return [
    noise > 0 && `The luck of the search can explain up to ${number(Number(noise.toPrecision(2)))} of cost, so less is shown as no clear difference. `,
    fewest < most && `Searches of the plant as it is gave ${fewest} to ${most} late orders, so a count within that says nothing.`,
  ];
}

async function comparison({ rows, late_orders_range: usualLate }) {
  const live = rows.map((row) => (row.status === "deleted" ? null : row.run_id)), any = live.find(Boolean);
  if (!any) return card(null, "Its runs have been deleted.");
  const [{ problem: solved }, kinds, ...runs] = await Promise.all([get(`v1/runs/${any}/request`), loadKinds(), ...live.map((id) => id && get(`v1/runs/${id}`))]);
  const kind = kinds[solved.kind], results = runs.map((run) => run?.result);
  // A scenario that came through the API may have other items than the baseline.
  const isAlike = (result) => !result?.metrics?.items || solved.items.every(({ id }) => Object.hasOwn(result.metrics.items, id));
  const services = results.map((result) => new Map(isAlike(result) ? [...serviceOf(solved, result), ...totalsOf(solved, result)] : []));
  const moved = results.map((result, index) => (index > 0 && result?.solution && results[0]?.solution ? moves(solved, results[0], result) : null));
  const line = (label, cell) => [label, ...rows.map(cell)];
  const lines = [
    line(h("strong", {}, kind.objective(solved)), ({ objective }) => objective && h("strong", {}, number(objective.value))),
    line("Against the plant as it is", change),
    ...[...new Set(services.flatMap((each) => [...each.keys()]))].map((label) => line(label, (_, index) => services[index].get(label))),
    line("Outcome", (row, index) => (results[index] ? kind.outcome(results[index]) || OUTCOMES[row.outcome] : statusOf(row))),
    line("", (_, index) => live[index] && h("a", { href: `#/runs/${live[index]}` }, "See the result")),
  ];
  const remarks = rows.flatMap((row, index) =>
    [row.message, ...(row.warnings ?? []), ...(results[index] ? kind.messages(results[index]) : [])].filter(Boolean).map((text) => `${JSON.stringify(nameOf(row, index))}: ${text}`));
  const choices = rows.map((row, index) => [row.name, moved[index]]).filter(([, each]) => each?.length);
  const points = results.flatMap((result, index) => (result?.metrics?.service ? [[nameOf(rows[index], index), result.metrics.service.fill_rate, result.metrics.service.cost]] : []));
  const movesGrid = (each) => grid("What moved", ["Item", "Figure", AS_IT_IS, "What if", { title: "Change", format: signed }],
    each.map((move) => [...move, move.includes(undefined) ? null : move[3] - move[2]]), { maxHeight: "24rem" });
  return [
    card("Cost and service", h("div", { class: "comparison" }, table("Comparison", ["", ...rows.map(nameOf)], lines)), warnings(remarks),
      h("p", { class: "hint" }, aboutNoise(rows, usualLate))),
    points.length > 2 && card("Spending against the fill rate", costCurve(points)),
    choices.length > 0 && card("What moved",
      h("p", { class: "hint" }, "Many answers cost nearly the same, so a new search can move single items a long way by chance. To judge a scenario, go by the totals above."),
      chooser("Scenario", choices, movesGrid)),
  ];
}

export async function whatIfView(root, id) {
  const path = `v1/what-ifs/${id}`, body = h("div"), outlet = h("div");
  let whatIf = await get(path);
  const plant = whatIf.problem_id && await loadPlant(whatIf.problem_id).catch(() => null);
  const erase = action(outlet, async () => {
    await remove(path);
    location.hash = plant ? plantAddress(plant.id, "what-ifs") : "#/runs";
  });
  show(root,
    plant ? plantFrame(plant, "what-ifs").element : h("h1", {}, whatIf.name ?? "What-if"),
    plant && whatIf.problem_version < plant.version && warnings([`This was asked of version ${whatIf.problem_version}; the data has changed since.`]),
    body, outlet, h("button", { type: "button", class: "link", onclick: erase }, "Delete this what-if"));

  async function follow() {
    while (root.isConnected && !whatIf.ended) {
      show(body, card("Solving…", table("Scenarios", ["Scenario", "Status"], whatIf.rows.map((row, index) => [nameOf(row, index), statusOf(row)]))));
      whatIf = await get(`${path}?wait=1`);
    }
    if (root.isConnected) show(body, await comparison(whatIf));
  }
  follow().catch((error) => show(outlet, problem(error)));
}
