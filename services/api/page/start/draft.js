// A request that is ready: keep it as a plant, and solve it.

import { post } from "../api.js";
import { action, advanced, card, counted, field, h, show } from "../dom.js";
import { createPlant, plantAddress, solvePlant } from "../plant/stored.js";
import { searchOptions } from "../search_options.js";
import { handOverFiles } from "./upload.js";

const ORDERS = ["order", (problem) => problem.items?.flatMap((item) => item.demand ?? [])];
const PARTS = [["item", (problem) => problem.items], ["machine", (problem) => problem.machines], ORDERS];

/** `isEmpty`: there is nothing to solve yet. `isRerun`: the caller came for the JSON, and for a run without a plant. `mapping`: how its files were read. */
export function draftCard(kinds, request, { isEmpty, isRerun, mapping }) {
  const { name, algorithm, budget, seed, ...rest } = request;
  const kind = kinds[request.problem.kind];
  if (!kind) throw new Error(`problem.kind must be one of: ${Object.keys(kinds).join(", ")}.`);
  const search = searchOptions(kind, request), outlet = h("div");
  const nameInput = h("input", { value: (name ?? "My plant").replaceAll("/", "-"), maxlength: 200, required: true });
  const json = h("textarea", { rows: 16, spellcheck: "false", "aria-label": "The problem as JSON" });
  // Megabytes of text are slow to lay out, so they wait until someone asks.
  const fillJson = () => (json.value ||= JSON.stringify(rest, null, 2));
  const content = () => (json.value ? JSON.parse(json.value) : rest);

  async function solveOnce() {
    location.hash = `#/runs/${(await post("v1/runs", { name: nameInput.value || null, ...search.read(), ...content() })).id}`;
  }

  /** Stores the plant, and then calls `next` with its id and the request's `start`. With `keepsStart`, that is stored for a later run. */
  const keepAnd = (next, keepsStart) => async () => {
    const id = nameInput.value.trim(), { problem, start } = content();
    if (await createPlant(id, problem, keepsStart ? start : undefined, mapping)) return next(id, start);
    show(outlet, h("div", { class: "warning", role: "alert" }, `You already have a plant named “${id}”. Choose another name`,
      mapping && [", or ", h("a", { href: plantAddress(id, "exports"), onclick: handOverFiles }, "read the files into that plant")], "."));
  };
  const solve = keepAnd((id, start) => solvePlant(id, { ...search.read(), start }));
  const edit = keepAnd((id) => (location.hash = plantAddress(id, "data")), true);
  const button = (label, work) => h("button", { type: "button", onclick: action(outlet, work) }, label);

  const [first, firstLabel] = isEmpty ? [edit, "Create the plant"] : isRerun ? [solveOnce, "Solve"] : [solve, "Save and solve"];
  const more = advanced(search.advanced, json, !isRerun && h("div", { class: "row" }, button("Solve once, without keeping a plant", solveOnce)));
  more.addEventListener("toggle", fillJson);
  more.open = isRerun;
  const sizes = PARTS.map(([noun, of]) => of(request.problem)?.length > 0 && counted(of(request.problem).length, noun)).filter(Boolean);
  return card(isEmpty ? "A new plant" : `Ready: ${sizes.join(", ")}`,
    h("form", { onsubmit: action(outlet, first) },
      h("div", { class: "row" }, field("Name", nameInput), !isEmpty && search.plain,
        h("button", { class: "primary" }, firstLabel), !isEmpty && button("Save and edit in tables", edit)),
      outlet, !isEmpty && more));
}
