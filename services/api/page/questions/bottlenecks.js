// Where is the bottleneck?

import { card, h, percent, show, table } from "../dom.js";
import { warnings } from "../plain_words.js";
import { ask, button, tryOut, whenText } from "./asking.js";

/**
 * @param {any} plant
 * @param {any} frame
 */
export function bottleneckCard(plant, frame) {
  const outlet = h("div"), ranking = h("div", { role: "status" });
  /** @param {any} each */
  const row = (each) => [
    each.machine, whenText(each.first_date, each.first_period), percent(each.load), each.saving, each.fewer_late_orders,
    each.message.slice(each.message.lastIndexOf(". ") + 2).replace(/,? (saves|costs) .*/, ""),
    button("Try it", outlet, () => tryOut(plant, frame, `One hour on ${each.machine}`, each.changes), { class: "link" }),
  ];
  async function rank() {
    const { result } = await ask(plant, "bottlenecks", { budget: frame.options().budget });
    const none = result.objective ? "No machine is short of hours: one more would save nothing." : null;
    show(ranking,
      result.bottlenecks.length ? table("Bottlenecks", ["Machine", "Week from", "Load", "An hour saves", "Fewer late orders", "Which", ""], result.bottlenecks.map(row)) : h("p", {}, none),
      warnings(result.warnings.filter((/** @type {string} */ text) => !none || /^The (budget|plan was)/.test(text))));
  }
  return card("Where is the bottleneck?",
    h("div", { class: "buttons" }, button("Rank the machines", outlet, rank, { class: "strong" }), h("span", { class: "hint" }, "By what one more hour in a week would save, before its wages.")),
    outlet, ranking);
}
