// The list that each machine works through, on screen and on paper.

import { action, counted, h, show } from "../dom.js";
import { chooser } from "../item_charts.js";
import { beside } from "./time_axis.js";
import { exactly, orderIds } from "./wording.js";

const ORDERS_NAMED = 3;

const unbroken = (text) => h("span", { class: "unbroken" }, text);

function ordersOf(lot) {
  const ids = orderIds(lot.orders), named = ids.length > ORDERS_NAMED + 1 ? [...ids.slice(0, ORDERS_NAMED), `and ${ids.length - ORDERS_NAMED} more`] : ids;
  return [lot.late && h("strong", {}, "Late "), named.map((text, at) => [unbroken(at < named.length - 1 ? `${text},` : text), " "])];
}

/** [[title, CSS class, (lot, position) => content]] */
function columnsFor({ axis, duration }, lots) {
  const byPeriod = ({ parts }) => parts.length > 1 && parts.map(({ period, quantity }) => h("div", { class: "part" }, `${axis.period(period)}: ${exactly(quantity)}`));
  const changeover = ({ from, changeover: own }) =>
    own && [unbroken(duration(own.work)), " ", axis.hasDates && unbroken(`from ${beside(axis.when(from), axis.when(own.from))}`)];
  const times = axis.hasDates
    ? [["Start", "time", (lot) => axis.when(lot.from)], ["End", "time", (lot) => (lot.to > lot.from ? beside(axis.when(lot.from), axis.until(lot.to)) : null)]]
    : [["When", "time", (lot) => axis.span(lot.from, lot.to)], ["Takes", "time", (lot) => duration(lot.work)]];
  return [
    ["No.", "number", (_, position) => `${position + 1}.`],
    ["Item", "item", (lot) => unbroken(lot.name)],
    ["Quantity", "number", (lot) => exactly(lot.quantity)],
    ...times,
    ["Changeover first", "", changeover],
    lots.some(byPeriod) && ["Of which", "time", byPeriod],
    lots.some((lot) => lot.late || orderIds(lot.orders).length) && ["For orders", "", ordersOf],
    ["Done", "done", () => null],
  ].filter(Boolean);
}

/** The machine's name is in the table's head, which a printer repeats on each page. */
function listOf(plan, machine, source) {
  const { axis } = plan, lots = plan.lots.filter((lot) => lot.machine === machine.id), columns = columnsFor(plan, lots);
  const horizon = axis.hasDates ? axis.days(axis.start, axis.end, true) : axis.span(axis.start, axis.end);
  const cautions = source.cautions().join(" ");
  return h("table", { class: "floor-list" },
    h("thead", {},
      h("tr", {}, h("td", { colspan: columns.length }, h("h3", {}, `Shop-floor list: ${machine.id}`), `${counted(lots.length, "run")} · ${horizon} · ${source.name()}`,
        cautions !== "" && h("strong", { class: "caution" }, cautions))),
      h("tr", {}, columns.map(([title, style]) => h("th", { scope: "col", class: style }, title)))),
    h("tbody", {}, lots.map((lot, position) => h("tr", {}, columns.map(([, style, content]) => h("td", { class: style }, content(lot, position)))))));
}

/**
 * Makes every print of the page hold the whole lists while `anchor` is on it: alone if `isShown()`, else after the page.
 * `source`, from view.js, says which plan they come from. Returns the view, which shows one machine's list.
 */
export function shopFloor(draft, anchor, source, isShown) {
  const sheet = h("div", { class: "print-sheet" }), listening = new AbortController();
  let chosen = null;
  addEventListener("beforeprint", () => {
    if (!anchor.isConnected) return listening.abort();
    sheet.classList.toggle("alone", isShown());
    document.body.append(show(sheet, (chosen ?? draft.plan.machines).map((machine) => listOf(draft.plan, machine, source))));
  }, { signal: listening.signal });
  addEventListener("afterprint", () => {
    chosen = null;
    sheet.remove();
  }, { signal: listening.signal });
  const outlet = h("div"), printing = (machines) => action(outlet, async () => {
    await source.refresh();
    chosen = machines;
    print();
  });
  const button = (label, machines, style) => h("button", { type: "button", class: style, onclick: printing(machines) }, label);

  return () => {
    const { plan } = draft, several = plan.machines.length > 1;
    return chooser("Machine", plan.machines.map((machine) => [machine.id, machine]), (machine) => [
      h("div", { class: "row" }, button(several ? "Print all machines" : "Print", null, "primary"), several && button("Print this machine", [machine])),
      outlet,
      h("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": "Shop-floor list" }, listOf(plan, machine, source)),
    ]);
  };
}
