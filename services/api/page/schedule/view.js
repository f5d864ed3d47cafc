// The schedule's card: its views, above the panel in which a plan is changed.

import { get } from "../api.js";
import { card, counted, h, moment, nameOf, number, show } from "../dom.js";
import { Draft } from "./draft.js";
import { gantt } from "./gantt.js";
import { lateOrders, lateView } from "./late_orders.js";
import { loadView } from "./load.js";
import { lotPanel } from "./lot_form.js";
import { peggingView, purchasesView } from "./material_views.js";
import { shopFloor } from "./shop_floor.js";
import { stockView } from "./stock.js";
import { tabs } from "./tabs.js";
import { verdict } from "./verdict.js";

/** `read` and `edits` are the kind's: see draft.js. */
export function scheduleCard(problem, result, desk, read, edits) {
  const draft = new Draft(problem, result, read, edits, desk.locked), lot = lotPanel(draft), outcome = verdict(draft, desk.solve);
  const panel = h("div", { role: "tabpanel" }), dock = h("div", { class: "dock" }, lot.element, outcome.element), lateCount = h("span", { class: "count" });
  // What outlasts a change of tabs.
  const state = { tab: null, item: null, views: { machines: {}, items: {} } };
  let current = null;

  let { run } = desk, reported = result;
  /** Which plan a printed list is, and any reason not to follow it. */
  const source = {
    name: () => [run.problem_id ? `${run.problem_id}, version ${run.problem_version}` : nameOf(run), `planned ${moment(run.finished_at)}`, `printed ${moment(Date.now())}`].join(" · "),
    cautions: () => [
      run.outdated && `Outdated: the data is now at version ${run.latest_version}.`,
      run.latest_version && !run.in_force && "This plan is not in force.",
      draft.plan.faults.length > 0 ? `Infeasible: this plan breaks ${counted(draft.plan.faults.length, "rule")}.` : draft.step.result.outcome === "infeasible" && "Infeasible.",
      draft.plan !== draft.original && "Changed by hand and not saved.",
    ].filter(Boolean),
    // The ERP may have changed the plant since the page was opened.
    async refresh() {
      if (run.problem_id) run = await get(`v1/runs/${run.id}`);
    },
  };
  const edit = () => lot.element.querySelector("select")?.focus();
  /** A view that is built afresh when the plan changes. */
  const rebuilt = (build) => () => {
    const element = h("div", {}, build());
    let { plan } = draft;
    function update() {
      if (plan !== draft.plan) show(element, build());
      plan = draft.plan;
    }
    return { element, update };
  };
  function showStock(item) {
    state.item = item;
    open("Stock");
    panel.querySelector("select").focus();
  }
  function showLot(chosen) {
    open("By machine");
    draft.select(chosen);
  }
  const views = {
    "By machine": () => gantt(draft, { by: "machines", view: state.views.machines, edit }),
    "By item": () => gantt(draft, { by: "items", view: state.views.items, edit }),
    Load: rebuilt(() => loadView(draft)),
    Stock: rebuilt(() => stockView(draft, state)),
    "Late orders": rebuilt(() => lateView(draft, showStock)),
    ...(problem.items.some((item) => item.purchase) && { Purchases: rebuilt(() => purchasesView(draft, showStock)) }),
    ...(problem.items.some((item) => item.purchase || Object.keys(item.components ?? {}).length) && { "Behind an order": rebuilt(() => peggingView(draft, showLot)) }),
    "Shop-floor list": rebuilt(shopFloor(draft, panel, source, () => state.tab === "Shop-floor list")),
  };
  const row = tabs("Views of the schedule", Object.keys(views), open);
  row.buttons.get("Late orders").append(lateCount);

  function open(name) {
    row.mark((panel.ariaLabel = state.tab = name));
    current = views[name]();
    show(panel, current.element);
    lot.element.hidden = !name.startsWith("By ");
  }

  function updateDock() {
    const focused = dock.contains(document.activeElement) && document.activeElement, late = lateOrders(draft.plan).length;
    lot.update();
    outcome.update();
    show(lateCount, late > 0 && number(late));
    dock.classList.toggle("in-use", Boolean(draft.selected || draft.changes || draft.isBusy));
    if (!focused || focused.checkVisibility()) return;
    // The keyboard must not lose its place when a control is replaced or hidden.
    const successor = focused.name && dock.querySelector(`[name=${focused.name}]`);
    (successor || panel.querySelector("[role=application]") || row.buttons.get(state.tab)).focus({ preventScroll: true });
  }

  draft.addEventListener("change", () => {
    state.item = draft.selected?.item ?? state.item;
    current.update();
    updateDock();
    if (reported === draft.step.result) return;
    reported = draft.step.result;
    desk.showDraft(reported === result ? null : { problem: draft.pinnedProblem, result: reported });
  });
  open(draft.plan.machines.length > 1 ? "By machine" : "By item");
  updateDock();
  const element = card("Schedule", row.element, panel, dock);
  element.classList.add("schedule");
  element.addEventListener("keydown", (event) => {
    if (event.key === "z" && (event.ctrlKey || event.metaKey) && !event.target.matches("input")) draft.undo();
  });
  return element;
}
