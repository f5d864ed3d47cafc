// Builds elements. Text always goes in as text nodes, so nobody's id can become markup.

/** An HTML element. An attribute that is a function, such as `onclick`, becomes a listener. */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return show(element, children);
}

/** Replaces the children of `element`. Nested arrays are flattened; null and false are skipped. */
export function show(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

const [LARGE, SMALL] = [{ maximumFractionDigits: 1 }, { maximumSignificantDigits: 4 }].map((digits) => new Intl.NumberFormat(undefined, digits));
export const number = (value) => (Math.abs(value) >= 1000 ? LARGE : SMALL).format(value);

// Messages put a field's name between backticks.
const withCode = (text) => text.split(/`([a-z_]+)`/).map((part, index) => (index % 2 ? h("code", {}, part) : part));

export const fixed = (value, digits) => value.toLocaleString(undefined, { minimumFractionDigits: digits, maximumFractionDigits: digits });
export const percent = (share) => `${fixed(100 * share, 1)}%`;
export const signedPercent = (share) => `${share > 0 ? "+" : ""}${percent(share)}`;
export const counted = (count, noun) => `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const moment = (text) => new Date(text).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
/** A plan's timestamp by the plant's own clock, which need not be the reader's. */
export const plantTime = (text) => text && h("time", { datetime: text, title: text }, text.slice(0, 16).replace("T", " "));
export const card = (title, ...children) => h("section", { class: "card" }, title && h("h2", {}, title), children);
export const advanced = (...children) => h("details", {}, h("summary", {}, "Advanced"), children);
/** An entry of a list with the class `figures`. */
export const figure = (label, value, remark) => h("div", {}, h("dt", {}, label), h("dd", {}, value, remark && h("small", {}, ` ${remark}`)));
export const field = (label, control) => h("label", {}, label, control);
const UNWORKABLE = { infeasible: "infeasible", unknown: "undecided" };
/** A run that ended without a workable result must not look like a success. */
export function statusOf({ status, outcome }) {
  const flaw = status === "succeeded" && UNWORKABLE[outcome];
  return h("span", { class: `status ${flaw ? "failed" : status}` }, flaw || status);
}
export const nameOf = (run) => run.name || `${words(run.kind)} ${run.id.slice(0, 6)}`;

export const options = (pairs) => pairs.map(([value, label]) => h("option", { value }, label));

export const cellText = (value) => (typeof value === "number" ? number(value) : typeof value === "boolean" ? (value ? "yes" : "no") : value);

/** A plain table with all its rows, for a short list or for print. grid.js has the one for long lists. */
export function table(label, columns, rows) {
  const numeric = columns.map((_, index) => rows.some((row) => typeof row[index] === "number"));
  const align = (index) => ({ class: numeric[index] && "number" });
  // Focusable, so that a wide table can be scrolled by keyboard.
  return h("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": label },
    h("table", {},
      h("thead", {}, h("tr", {}, columns.map((name, index) => h("th", { scope: "col", ...align(index) }, name)))),
      h("tbody", {}, rows.map((row) => h("tr", {}, row.map((value, index) => h("td", align(index), cellText(value))))))));
}

/** An error, with each field that the service refused. */
export function problem(error) {
  const lines = (error.errors ?? []).map(({ field, item, message }) =>
    h("li", {}, field && h("em", { title: field }, words(field.replace(/^problem\.|\.\d+(?=\.|$)/g, "").replaceAll(".", " · "))), item && ` (${item})`, field && ": ",
      withCode(message.replace("Input should be", "must be"))));
  return h("div", { class: "problem", role: "alert" }, lines.length ? h("ul", {}, lines) : error.message);
}

/** An event handler that shows its failure in `outlet`, and ignores a second press while it works. */
export function action(outlet, work) {
  let busy = false;
  return async (event) => {
    event.preventDefault();
    if (busy) return;
    const button = event.submitter ?? event.currentTarget;
    busy = button.ariaBusy = true;
    show(outlet);
    try {
      await work(event);
    } catch (error) {
      show(outlet, problem(error));
    } finally {
      busy = button.ariaBusy = false;
    }
  };
}
