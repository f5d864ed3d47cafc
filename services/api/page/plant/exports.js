// New files for a plant: read them, show what they would change, ask where the planner has changed the same, and save.

import { post } from "../api.js";
import { action, card, counted, h, problem, show } from "../dom.js";
import { loadKinds } from "../kinds.js";
import { QUESTIONS } from "../start/questions.js";
import { uploadCard } from "../start/upload.js";
import { changesGrid } from "./changes.js";
import { conflictForm } from "./conflicts.js";
import { plantAddress, plantPath, solvePlant, tablesPath } from "./stored.js";

const HOW = "Give only the files that are new, or this plant's own workbook. They replace what they hold. Your edits, settings and pins stay.";
const SIDES = { stored: "The plant", new: "The files" };

/**
 * The files that a plant of this kind is read from.
 * @param {string} kind
 * @param {boolean} hasHistory
 */
function questionFor(kind, hasHistory) {
  const own = QUESTIONS.filter((each) => each.kind === kind), usual = own.find(({ files }) => "history" in files === hasHistory) ?? own[0];
  return usual ?? { kind, files: { items: ["Item table", ""], demand: ["Demand", ""] }, plain: {} };
}

/**
 * @param {any} plant
 * @param {any} frame
 * @param {Record<string, unknown>} update the body of a merge
 */
async function differencesCard(plant, frame, update) {
  const element = h("div"), outlet = h("div"), dropEdits = h("input", { type: "checkbox", onchange: action(outlet, () => draw({})) });
  let version = 0, form = conflictForm([], SIDES);
  /** @param {Record<string, string>} resolutions */
  const body = (resolutions) => ({ ...update, resolutions, keep_edits: !dropEdits.checked });

  /** @param {Record<string, string>} resolutions */
  async function draw(resolutions) {
    const { changes, kept, conflicts, version: latest } = await post(tablesPath(plant.id, "/merge"), body(resolutions));
    version = latest;
    form = conflictForm(conflicts, SIDES);
    show(element, form.element,
      h("h3", {}, changes.length ? counted(changes.length, "change") : `Nothing ${conflicts.length ? "else " : ""}changes`),
      changes.length > 0 && changesGrid("What the files change", changes),
      kept.length > 0 && [h("h3", {}, "Your edits that stay"), changesGrid("Your edits that stay", kept, ["In the files", "Stays"])]);
  }

  /** @param {() => unknown} next */
  const saveAnd = (next) => action(outlet, async () => {
    const resolutions = form.answers();
    try {
      await post(`${plantPath(plant.id)}/merge`, body(resolutions), { "If-Match": `"${version}"` });
    } catch (/** @type {any} */ error) {
      if (error.status !== 412 && error.status !== 409) throw error;
      await draw(error.status === 409 ? resolutions : {});
      throw new Error(error.status === 409 ? error.message : "The plant has changed meanwhile. Check the differences again, and save.");
    }
    await next();
  });

  await draw({});
  return card("Before you save", element, outlet,
    h("div", { class: "row" },
      h("button", { type: "button", class: "primary", onclick: saveAnd(() => solvePlant(plant.id, frame.options())) }, "Save and solve"),
      h("button", { type: "button", onclick: saveAnd(() => location.assign(plantAddress(plant.id, "data"))) }, "Save"),
      h("label", { class: "choice" }, dropEdits, "Let the files overwrite my edits")));
}

/**
 * @param {any} plant
 * @param {any} frame
 */
export async function exportsTab(plant, frame) {
  if (plant.readOnly) return card(null, h("p", {}, "Your key is read-only, so it cannot read files into a plant."));
  const below = h("div");
  let readings = 0;

  /**
   * @param {unknown} request null while no files are read
   * @param {{remarks?: HTMLElement, imported?: any}} [read]
   */
  async function use(request, { remarks, imported } = {}) {
    const number = ++readings;
    show(below);
    if (!request) return;
    const { problem: part, start, mapping, base_version } = imported;
    const differences = await differencesCard(plant, frame, { problem: part, start, mapping, base_version }).catch(problem);
    if (number !== readings) return;
    show(below, differences, remarks);
    below.scrollIntoView();
  }

  const where = { path: `${plantPath(plant.id)}/imports?preview=true`, plant };
  return [h("p", { class: "hint" }, HOW), uploadCard(questionFor(plant.kind, Boolean(plant.problem.demand_history)), await loadKinds(), use, where), below];
}
