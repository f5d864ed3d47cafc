// The start: a planner's question, and the files, the example or the empty plant to ask it of.

import { get } from "../api.js";
import { action, advanced, card, field, h, options, show } from "../dom.js";
import { loadKinds } from "../kinds.js";
import { draftCard } from "./draft.js";
import { QUESTIONS } from "./questions.js";
import { uploadCard } from "./upload.js";

async function requestIn(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8";
  const content = JSON.parse(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  return content.problem ? content : { problem: content };
}

function otherWaysCard(kinds, examples, question, use) {
  const menu = h("select", {}, Object.keys(kinds).map((kind) => h("optgroup", { label: kinds[kind].title },
    options(examples.filter((each) => each.kind === kind).map((each) => [each.id, each.name])))));
  menu.value = question.example;
  const file = h("input", { type: "file", accept: ".json" }), outlet = h("div");
  file.addEventListener("change", action(outlet, async () => use(await requestIn(file.files[0]))));
  const button = (label, request, how) => h("div", { class: "row" }, h("button", { type: "button", onclick: action(outlet, () => use(request(), how)) }, label));
  return card("No files at hand?",
    field("Example", menu),
    button("Use this example", () => examples.find((each) => each.id === menu.value).request),
    h("p", { class: "hint" }, "Or type and paste your data into tables."),
    button("Start an empty plant", () => ({ name: "My plant", algorithm: question.algorithm, problem: question.empty() }), { isEmpty: true }),
    advanced(field("Open a request saved as JSON", file)), outlet);
}

export async function startView(root) {
  const [examples, kinds] = await Promise.all([get("v1/examples"), loadKinds()]);
  const ways = h("div", { class: "ways" }), draft = h("div");
  /** Shows the form that keeps and solves `request`, below `remarks`. With null, removes the form. */
  function use(request, { remarks, isEmpty, imported } = {}) {
    show(draft, request && [remarks, draftCard(kinds, request, { isEmpty, mapping: imported?.mapping })]);
    draft.querySelector("button.primary")?.focus({ preventScroll: true });
    if (request) draft.scrollIntoView();
  }
  function ask(question) {
    use(null);
    show(ways, uploadCard(question, kinds, use), otherWaysCard(kinds, examples.items, question, use));
  }
  ask(QUESTIONS[0]);
  show(root,
    h("h1", { id: "question" }, "What do you need?"),
    h("div", { class: "questions", role: "radiogroup", "aria-labelledby": "question" }, QUESTIONS.map((question, index) =>
      h("label", {}, h("input", { type: "radio", name: "question", checked: index === 0, onchange: () => ask(question) }),
        h("strong", {}, question.title), h("span", { class: "hint" }, question.about)))),
    ways, draft);
}

export async function rerunView(root, id) {
  const [request, kinds] = await Promise.all([get(`v1/runs/${id}/request`), loadKinds()]);
  show(root, h("h1", {}, "Change and run again"), draftCard(kinds, request, { isRerun: true }));
}
