// Shows the view that the address names.

import { askForKey } from "./api.js";
import { h, problem, show } from "./dom.js";
import { mayLeave } from "./unsaved.js";

// An address, and the module and the function that show it. The function gets the groups of the pattern.
const VIEWS = [
  [/^#\/plants$/, "./plant/list.js", "plantListView"],
  [/^#\/plants\/([^/]+)(?:\/([\w-]+))?$/, "./plant/plant.js", "plantView"],
  [/^#\/what-ifs\/(\w+)$/, "./plant/what_if.js", "whatIfView"],
  [/^#\/runs$/, "./run_list.js", "runListView"],
  [/^#\/runs\/(\w+)$/, "./run.js", "runView"],
  [/^#\/compare\/([\w,]+)$/, "./compare.js", "compareView"],
  [/^#\/from\/(\w+)$/, "./start/start.js", "rerunView"],
  [/^/, "./start/start.js", "startView"],
];

let shownAddress = location.href;

async function route() {
  if (!mayLeave()) return history.pushState(null, "", shownAddress);
  shownAddress = location.href;
  // A view stops its polling once its root has left the page.
  const root = h("div", {}, h("p", { class: "hint" }, "Loading…"));
  show(document.querySelector("main"), root);
  const { hash } = location, [pattern, module, view] = VIEWS.find(([each]) => each.test(hash));
  try {
    await (await import(module))[view](root, ...hash.match(pattern).slice(1).map((part) => part && decodeURIComponent(part)));
  } catch (error) {
    show(root, h("h1", {}, "This view cannot be shown"), problem(error));
  }
  const heading = root.querySelector("h1");
  if (!root.isConnected || !heading) return;
  const place = root.querySelector(".plant") ? "plants" : hash.split("/")[1] ?? "";
  for (const link of document.querySelectorAll("header nav a")) link.ariaCurrent = link.hash === `#/${place}` ? "page" : null;
  document.title = `${heading.textContent} · Lotwise`;
  heading.tabIndex = -1;
  heading.focus();
}

document.getElementById("change-key").addEventListener("click", async () => {
  if (await askForKey("Enter a key, or leave it empty to forget the present one.")) route();
});
addEventListener("hashchange", route);
route();
