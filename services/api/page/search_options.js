// How long to search and, for those who ask, how.

import { field, h, options, show, words } from "./dom.js";

const SECONDS = "lotwise-seconds";

/** `given`: a request's algorithm, budget and seed. Returns the `plain` and `advanced` controls, and `read()`. */
export function searchOptions(kind, { algorithm, budget, seed } = {}) {
  const given = algorithm?.name ?? "auto";
  const usual = budget?.evaluations ? null : localStorage.getItem(SECONDS) ?? 10;
  const seconds = h("input", { type: "number", step: "any", min: 0.001, class: "short", value: budget?.seconds ?? usual });
  const menu = h("select", {}, options(kind.algorithms.map(({ name }) => [name, words(name)])));
  const seedInput = h("input", { type: "number", min: 0, value: seed ?? 0 }), about = h("p", { class: "hint" });
  const describe = () => show(about, kind.algorithms.find(({ name }) => name === menu.value)?.description.split("\n\n")[0]);
  menu.value = given;
  menu.addEventListener("change", describe);
  seconds.addEventListener("change", () => seconds.value && localStorage.setItem(SECONDS, seconds.value));
  describe();
  return {
    plain: field("Seconds to search", seconds),
    advanced: [h("div", { class: "fields" }, field("Algorithm", menu), field("Seed", seedInput)), about],
    read: () => ({
      algorithm: menu.value === given && algorithm ? algorithm : { name: menu.value },
      budget: { ...budget, seconds: seconds.value ? Number(seconds.value) : null },
      seed: Number(seedInput.value),
    }),
  };
}
