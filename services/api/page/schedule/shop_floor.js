// The list that each machine works through, on screen and on paper.

import { counted, h, number, show, sum } from "../dom.js";
import { chooser } from "../item_charts.js";
import { beside } from "./time_axis.js";

const ORDERS_NAMED = 3;
// Below this, a unit may be a tonne, whose fractions matter.
const MANY_UNITS = 100;
const DUST = 1e-3;

const unbroken = (text) => h("span", { class: "unbroken" }, text);
const idsOf = (lot) => [...new Set(lot.orders.map(({ id }) => id).filter((id) => id != null))];

function ordersOf(lot) {
  const ids = idsOf(lot), named = ids.length > ORDERS_NAMED + 1 ? [...ids.slice(0, ORDERS_NAMED), `and ${ids.length - ORDERS_NAMED} more`] : ids;
  return [lot.late && h("strong", {}, "Late "), named.map((text, at) => [unbroken(at < named.length - 1 ? `${text},` : text), " "])];
}

/** A period's end may cut a run within a unit. If the run is of many whole units, that unit counts where it is begun. */
function quantitiesOf(lots) {
  const runs = [];
  for (const [at, lot] of lots.entries()) {
    if (lot.changeover || lot.item !== lots[at - 1]?.item) runs.push([]);
    runs.at(-1).push(lot.quantity);
  }
  return runs.flatMap((parts) => {
    const total = sum(parts);
    if (total < MANY_UNITS || Math.abs(total - Math.round(total)) > DUST) return parts;
    let made = 0;
    const begun = () => Math.max(0, Math.ceil(made - DUST));
    return parts.map((part) => {
      const before = begun();
      made += part;
      return begun() - before;
    });
  });
}

/** [[title, CSS class, (lot, position) => content]] */
function columnsFor({ axis, duration }, lots) {
  const quantities = quantitiesOf(lots);
  const changeover = ({ from, changeover: own }) =>
    own && [unbroken(duration(own.work)), " ", axis.hasDates && unbroken(`from ${beside(axis.when(from), axis.when(own.from))}`)];
  const times = axis.hasDates
    ? [["Start", "time", (lot) => axis.when(lot.from)], ["End", "time", (lot) => (lot.to > lot.from ? beside(axis.when(lot.from), axis.until(lot.to)) : null)]]
    : [["When", "time", (lot) => axis.span(lot.from, lot.to)], ["Takes", "time", (lot) => duration(lot.work)]];
  return [
    ["No.", "number", (_, position) => `${position + 1}.`],
    ["Item", "item", (lot) => unbroken(lot.item)],
    ["Quantity", "number", (_, position) => number(quantities[position])],
    ...times,
    ["Changeover first", "", changeover],
    lots.some((lot) => lot.late || idsOf(lot).length) && ["For orders", "", ordersOf],
    ["Done", "done", () => null],
  ].filter(Boolean);
}

/** The machine's name is in the table's head, which a printer repeats on each page. */
function listOf(plan, machine, source) {
  const { axis } = plan, lots = plan.lots.filter((lot) => lot.machine === machine.id), columns = columnsFor(plan, lots);
  const horizon = axis.hasDates ? axis.days(axis.start, axis.end, true) : axis.span(axis.start, axis.end);
  const broken = plan.faults.length > 0 && h("strong", {}, ` This plan breaks ${counted(plan.faults.length, "rule")}.`);
  return h("table", { class: "floor-list" },
    h("thead", {},
      h("tr", {}, h("td", { colspan: columns.length }, h("h3", {}, `Shop-floor list: ${machine.id}`), `${counted(lots.length, "lot")} · ${horizon} · ${source}`, broken)),
      h("tr", {}, columns.map(([title, style]) => h("th", { scope: "col", class: style }, title)))),
    h("tbody", {}, lots.map((lot, position) => h("tr", {}, columns.map(([, style, content]) => h("td", { class: style }, content(lot, position)))))));
}

/**
 * Makes every print of the page hold the whole lists while `anchor` is on it: alone if `isShown()`, else after the page.
 * `source()` says which plan they come from. Returns the view, which shows one machine's list.
 */
export function shopFloor(draft, anchor, source, isShown) {
  const sheet = h("div", { class: "print-sheet" }), listening = new AbortController();
  let chosen = null;
  addEventListener("beforeprint", () => {
    if (!anchor.isConnected) return listening.abort();
    sheet.classList.toggle("alone", isShown());
    document.body.append(show(sheet, (chosen ?? draft.plan.machines).map((machine) => listOf(draft.plan, machine, source()))));
  }, { signal: listening.signal });
  addEventListener("afterprint", () => {
    chosen = null;
    sheet.remove();
  }, { signal: listening.signal });
  const button = (label, machines, style) => h("button", { type: "button", class: style, onclick: () => { chosen = machines; print(); } }, label);

  return () => {
    const { plan } = draft, several = plan.machines.length > 1;
    return chooser("Machine", plan.machines.map((machine) => [machine.id, machine]), (machine) => [
      h("div", { class: "row" }, button(several ? "Print all machines" : "Print", null, "primary"), several && button("Print this machine", [machine])),
      h("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": "Shop-floor list" }, listOf(plan, machine, source())),
    ]);
  };
}
