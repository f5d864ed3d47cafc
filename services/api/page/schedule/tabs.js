// A row of tabs. The arrow keys move between them.

import { h } from "../dom.js";

/** Returns the `element`, its `buttons` by name, and `mark(name)`, which shows which one is open. */
export function tabs(label, names, open) {
  const buttons = new Map(names.map((name) => [name, h("button", { type: "button", role: "tab", onclick: () => open(name) }, name)]));
  function onkeydown({ key, target }) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!step) return;
    const name = names.at(([...buttons.values()].indexOf(target) + step) % names.length);
    open(name);
    buttons.get(name).focus();
  }
  function mark(opened) {
    for (const [name, button] of buttons) Object.assign(button, { ariaSelected: name === opened, tabIndex: name === opened ? 0 : -1 });
  }
  return { element: h("div", { role: "tablist", "aria-label": label, onkeydown }, [...buttons.values()]), buttons, mark };
}
