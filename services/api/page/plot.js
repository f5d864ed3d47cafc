// Puts an ECharts chart into an element, in the page's colours. The library is fetched when the first chart is in view.
//
// ECharts reads a string as HTML in a tooltip, and as a template in a formatter. So a tooltip is always a node from `tip`,
// and a user's text reaches a label only as what a function returns.

import { h, problem, show } from "./dom.js";

/** Resolves once a script or a style sheet that is added to the page has loaded. */
const loaded = (element) => new Promise((resolve, reject) => {
  element.addEventListener("load", resolve);
  element.addEventListener("error", () => reject(new Error("A part of the page could not be loaded. Reload it.")));
  document.head.append(element);
});

export const addStyles = (url) => loaded(h("link", { rel: "stylesheet", href: url }));

const styles = addStyles(new URL("charts.css", import.meta.url));
let library = null;
export const loadLibrary = () =>
  (library ??= Promise.all([styles, loaded(h("script", { src: new URL("lib/echarts/echarts.min.js", import.meta.url) }))]));

const darkScheme = matchMedia("(prefers-color-scheme: dark)");

/** The style sheet's variables, and `of(name)`: the colour of a CSS class, such as "c3" or "muted". */
function currentTheme() {
  const root = getComputedStyle(document.documentElement), known = new Map();
  function of(name) {
    if (!known.has(name)) {
      const probe = document.body.appendChild(h("span", { class: name, hidden: true }));
      known.set(name, getComputedStyle(probe).color);
      probe.remove();
    }
    return known.get(name);
  }
  const names = ["ink", "faint", "line", "paper", "ground", "accent", "bad"];
  return { ...Object.fromEntries(names.map((name) => [name, root.getPropertyValue(`--${name}`).trim()])), font: root.fontFamily, of };
}

/** A tooltip: a bold line, and further ones unless they are empty. */
export const tip = (title, ...lines) => h("div", { class: "chart-tip" }, h("strong", {}, title), lines.flat().filter(Boolean).map((line) => h("div", {}, line)));

export const legendOf = (entries) => entries.length > 0 && h("ul", { class: "legend" }, entries.map(({ name, style }) => h("li", { class: style }, h("span", {}, name))));

/** An axis of numbers, with `label(value)` at its ticks. */
export const valueAxis = (theme, label = (value) => value.toLocaleString(undefined, { maximumSignificantDigits: 12 })) => ({
  type: "value",
  axisLabel: { color: theme.faint, hideOverlap: true, formatter: label },
  axisLine: { show: false },
  axisTick: { show: false },
  splitLine: { lineStyle: { color: theme.line } },
  nameTextStyle: { color: theme.faint },
});

/**
 * Draws `option(theme, chart)` whenever `element` gets a new size, and frees the chart when the element leaves the page.
 * Returns a function that draws it again. The element is `aria-busy` until it is first drawn.
 */
export function plot(element, option, renderer = "svg") {
  let chart = null;

  function draw() {
    if (!chart || !element.clientWidth) return;
    const theme = currentTheme(), { tooltip, ...own } = option(theme, chart);
    if (chart.getWidth() !== element.clientWidth || chart.getHeight() !== element.clientHeight) {
      chart.clear();
      chart.resize();
    }
    chart.setOption({
      animation: false,
      useUTC: true,
      textStyle: { fontFamily: theme.font },
      tooltip: { confine: true, transitionDuration: 0, backgroundColor: theme.paper, borderColor: theme.line, textStyle: { color: theme.ink, fontSize: 13 }, ...tooltip },
      ...own,
    }, { notMerge: true });
    element.ariaBusy = false;
  }

  element.ariaBusy = true;
  new ResizeObserver(async () => {
    try {
      if (element.clientWidth) await loadLibrary();
    } catch (error) {
      return show(element, problem(error));
    }
    if (element.clientWidth) {
      chart ??= echarts.init(element, null, { renderer, locale: "EN" });
      darkScheme.addEventListener("change", draw);
      draw();
    } else if (!element.isConnected) {
      darkScheme.removeEventListener("change", draw);
      chart?.dispose();
      chart = null;
    }
  }).observe(element);
  return draw;
}
