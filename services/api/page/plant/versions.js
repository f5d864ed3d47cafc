// A plant's versions: what each changed, how it differs from the latest, and going back to one.

import { download, getAll, post } from "../api.js";
import { action, card, h, moment, show } from "../dom.js";
import { grid } from "../grid.js";
import { dataChanges } from "./changes.js";
import { plantAddress, plantPath } from "./stored.js";

/** @type {Record<string, string>} */
const MADE_BY = {
  put: "Stored whole", patch: "An update through the API", rename: "A rename", restore: "An earlier version restored",
  merge: "A changed copy merged in", import: "New exports", edit: "Edits in the tables", pins: "Pins on the schedule", promise: "A promised order",
};

/** @param {any} plant */
export async function versionsCard(plant) {
  /** @type {{version: number, stored_at: string, made_by: string | null}[]} */
  const versions = await getAll(`${plantPath(plant.id)}/versions`);
  const first = versions[versions.length - 1].version, latest = versions[0].version, outlet = h("div"), detail = h("div");

  /** @param {number} version */
  const restore = (version) => action(outlet, async () => {
    if (!confirm(`Make the data of version ${version} the latest again? Version ${latest} stays in this list.`)) return;
    await post(`${plantPath(plant.id)}/versions/${version}/restore`, undefined, { "If-Match": `"${latest}"` }).catch((/** @type {any} */ error) => {
      throw error.status === 412 ? new Error("The plant has a newer version than this list. Open the tab again to see it.") : error;
    });
    location.hash = plantAddress(plant.id, "data");
  });

  /** @param {number} version */
  const open = (version) => action(outlet, async () => {
    const nothing = () => h("p", { class: "hint" }, "Nothing.");
    const [own, since] = await Promise.all([
      version > first && dataChanges(plant.id, version - 1, version, `What version ${version} changed`),
      version < latest && dataChanges(plant.id, latest, version, "What restoring would change", ["Now", `In version ${version}`]),
    ]);
    show(detail,
      version > first && [h("h3", {}, `What version ${version} changed`), own ?? nothing()],
      version < latest && [h("h3", {}, `What restoring version ${version} would change`), since ?? nothing()],
      h("div", { class: "row" },
        version < latest && !plant.readOnly && h("button", { type: "button", class: "primary", onclick: restore(version) }, `Restore version ${version}`),
        h("button", { type: "button", onclick: action(outlet, () => download(`${plantPath(plant.id)}/workbook?version=${version}`)) }, `Download version ${version} as a workbook`)));
  });

  const columns = [
    { title: "Version", hozAlign: "left", headerHozAlign: "left", cssClass: "", format: (/** @type {number} */ version) => h("button", { type: "button", class: "link", onclick: open(version) }, `Version ${version}`) },
    { title: "Saved", format: moment }, "Made by",
  ];
  const rows = versions.map((each) => [each.version, each.stored_at, each.made_by && MADE_BY[each.made_by]]);
  return card("Versions of the data", grid("Versions", columns, rows, { maxHeight: "16rem" }), detail, outlet);
}
