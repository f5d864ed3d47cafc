// The runs, newest first, with a choice of some to compare.

import { get, hasEnded, pause } from "./api.js";
import { action, card, field, h, moment, nameOf, options, percent, problem, show, statusOf, table, words } from "./dom.js";

const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];
const COLUMNS = ["Tick", "Name", "Status", "Objective", "Kind", "Algorithm", "Submitted"];

export async function runListView(root) {
  const chosen = new Set();
  let runs = [], cursor = null;
  const list = h("div"), outlet = h("div");
  const filter = h("select", { onchange: action(outlet, () => load()) }, options([["", "Any"], ...STATUSES.map((each) => [each, words(each)])]));
  const older = h("button", { type: "button", onclick: action(outlet, () => load(cursor)) }, "Show older runs");
  const compare = h("button", { type: "button", disabled: true, onclick: () => (location.hash = `#/compare/${[...chosen]}`) }, "Compare the ticked runs");

  function tick(run, ticked) {
    if (ticked) chosen.add(run.id);
    else chosen.delete(run.id);
    compare.disabled = chosen.size < 2;
  }

  function draw() {
    const focused = list.contains(document.activeElement) && document.activeElement.id;
    const rows = runs.map((run) => [
      h("input", { type: "checkbox", id: `tick-${run.id}`, checked: chosen.has(run.id), "aria-label": `Compare ${nameOf(run)}`, onchange: (event) => tick(run, event.target.checked) }),
      h("a", { href: `#/runs/${run.id}`, id: `open-${run.id}` }, nameOf(run)),
      [statusOf(run), run.status === "running" && ` ${percent(run.progress.fraction)}`, run.outdated && [" ", statusOf({ status: "outdated" })]],
      run.objective_value ?? run.outcome, words(run.kind), words(run.algorithm), moment(run.created_at),
    ]);
    show(list, rows.length ? table("Runs", COLUMNS, rows) : h("p", {}, "No runs here yet. ", h("a", { href: "#/" }, "Start one.")));
    older.hidden = cursor === null;
    if (focused) document.getElementById(focused)?.focus();
  }

  const page = (from) => get(`v1/runs?${new URLSearchParams({ ...(filter.value && { status: filter.value }), ...(from && { cursor: from }) })}`);

  async function load(from) {
    const { items, next_cursor } = await page(from);
    [runs, cursor] = [from ? [...runs, ...items] : items, next_cursor];
    draw();
  }

  async function refresh() {
    while (root.isConnected) {
      await pause(1.5);
      if (runs.every(hasEnded)) continue;
      const fresh = new Map((await get("v1/runs?limit=200")).items.map((run) => [run.id, run]));
      const updated = runs.map((run) => fresh.get(run.id) ?? run);
      if (JSON.stringify(updated) === JSON.stringify(runs)) continue;
      runs = updated;
      draw();
    }
  }

  await load();
  show(root, h("h1", {}, "Runs"), card(null, h("div", { class: "row" }, field("Status", filter), compare), outlet, list, h("div", { class: "row" }, older)));
  refresh().catch((error) => show(outlet, problem(error)));
}
