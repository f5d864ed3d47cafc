// Build a problem from a planner's files.

import { download, post } from "../api.js";
import { action, advanced, card, field, h, show, words } from "../dom.js";
import { UPLOAD_FORM } from "../from_service.js";
import { labelOf, override, question } from "./overrides.js";
import { readingCard } from "./reading.js";

export function uploadCard(asked, kinds, use) {
  const { properties } = UPLOAD_FORM;
  const titleOf = (name) => (Object.hasOwn(asked.files, name) ? asked.files[name][0] : labelOf(name));
  const others = Object.keys(properties).filter((name) => name !== "kind" && !(name in asked.files) && !(name in asked.plain));
  const isFile = (name) => properties[name].format === "binary";
  const group = (names) => h("div", { class: "fields" }, names.map((name) => override(name, properties[name])));
  // The API lists only the kinds that can be built from an item table.
  const kind = h("select", { name: "kind" }, properties.kind.enum.map((name) => h("option", { value: name, selected: name === asked.kind }, kinds[name].title)));
  const outlet = h("div");
  let isOffered = false;

  function reveal(name) {
    const control = form.elements.namedItem(name);
    control?.closest("details")?.setAttribute("open", "");
    control?.focus();
  }

  /** A message puts an override's name between backticks. Here it leads to its control. */
  const explain = (text) => text.split(/`([a-z_]+)`/).map((part, index) => (index % 2 === 0 ? part
    : Object.hasOwn(properties, part) ? h("button", { type: "button", class: "link", onclick: () => reveal(part) }, titleOf(part)) : h("code", {}, part)));

  function offer(imported, name, index = 0) {
    const { machines, settings } = imported, built = machines[index] ?? imported;
    const menu = h("select", { onchange: () => offer(imported, name, menu.selectedIndex) },
      machines.map(({ machine }, at) => h("option", { selected: at === index }, machine)));
    const request = {
      name, ...(kind.value === asked.kind && { algorithm: asked.algorithm }), ...settings, ...(built.machine && { name: built.machine }),
      problem: built.problem, ...(built.start && { start: built.start }),
    };
    isOffered = true;
    use(request, { remarks: readingCard(imported, built, { chooser: machines.length > 0 && field("Machine to solve", menu), titleOf, explain }) });
  }

  /** What was read before must not be solved as if it had the form's new values. */
  function withdraw() {
    isOffered = false;
    use(null);
  }

  function ask(errors) {
    const questions = errors.map((error, index) => Object.hasOwn(properties, error.field) && question(error, properties[error.field], index));
    const faults = errors.filter((_, index) => !questions[index]);
    const goOn = () => {
      for (const [index, each] of questions.entries()) {
        const control = form.elements.namedItem(errors[index].field), answer = each && each.answer();
        if (answer) control.value = control.type === "textarea" ? `${control.value}\n${answer}`.trim() : answer;
      }
      form.requestSubmit(readButton);
    };
    show(outlet,
      faults.length > 0 && h("div", { class: "problem", role: "alert" }, h("ul", {}, faults.map(({ field: name, message }) => h("li", {}, name && `${titleOf(name)}: `, explain(message))))),
      questions.some(Boolean) && [questions, h("div", { class: "row" }, h("button", { type: "button", class: "primary", onclick: goOn }, "Go on with these answers"))]);
    if (faults.length) reveal(faults[0].field);
    else outlet.querySelector("input").focus();
  }

  const read = action(outlet, async () => {
    const body = new FormData(form);
    for (const name of Object.keys(properties).filter((each) => properties[each].type === "array")) {
      const lines = body.get(name).split("\n").map((line) => line.trim());
      body.delete(name);
      for (const line of lines.filter(Boolean)) body.append(name, line);
    }
    withdraw();
    try {
      offer(await post("v1/imports/problem", body), words(body.get("items").name.replace(/(?<=.)\.\w+$/, "")));
    } catch (error) {
      if (!error.errors?.length) throw error;
      ask(error.errors);
    }
  });
  const template = (label, name) =>
    h("button", { type: "button", class: "link", onclick: action(outlet, () => download(`v1/templates/${name()}?format=xlsx`)) }, label);
  const readButton = h("button", { class: "primary" }, "Read the files");
  const form = h("form", { onsubmit: read, onchange: () => isOffered && withdraw() },
    h("div", { class: "fields files" }, Object.entries(asked.files).map(([name, texts]) => override(name, properties[name], ...texts))),
    h("div", { class: "fields narrow" }, Object.entries(asked.plain).map(([name, hint]) => override(name, properties[name], labelOf(name), hint))),
    h("div", { class: "row" }, readButton,
      h("p", { class: "hint" }, "CSV, XLSX, XLS or ODS. Templates: ", template("item table", () => kind.value), ", ", template("demand", () => "demand"))),
    outlet,
    h("details", {}, h("summary", {}, "More files"), group(others.filter(isFile))),
    advanced(field("Model", kind), group(others.filter((name) => !isFile(name)))));
  return card("From your files", form);
}
