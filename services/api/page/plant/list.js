// The plants.

import { getAll } from "../api.js";
import { card, h, moment, show } from "../dom.js";
import { grid } from "../grid.js";
import { loadKinds } from "../kinds.js";
import { plantAddress } from "./stored.js";

export async function plantListView(root) {
  const [plants, kinds] = await Promise.all([getAll("v1/problems"), loadKinds()]);
  const rows = plants.map((plant) => [plant.id, kinds[plant.kind].title, plant.version, plant.current_run_id !== null, plant.created_at]);
  const columns = [
    { title: "Plant", format: (id) => h("a", { href: plantAddress(id) }, id) }, "Question", "Version", "Has a result in force", { title: "Made", format: moment },
  ];
  show(root, h("h1", {}, "Plants"),
    card(null, rows.length ? grid("Plants", columns, rows) : h("p", {}, "No plants here yet. ", h("a", { href: "#/" }, "Start one."))));
}
