// Choosing and dragging a lot with a pointer.

import { h, show } from "../dom.js";
import { beginOf, depthOf } from "./gantt_rows.js";
import { timeOfDay } from "./time_axis.js";
import { periodOn } from "./wording.js";

// In pixels: how far beside a thin lot a press still takes it, and how far it must move to be a drag.
const REACH = 3, DRAG = 5;

/** `rows()`: those that `chart`, a timeline, shows. */
export function followPointer(chart, draft, rows) {
  const { element } = chart, note = h("span"), ghost = h("div", { class: "ghost", hidden: true }, note);
  let press = null;
  element.append(ghost);

  function lotAt(event) {
    const { row: at, place, pixel, depth } = chart.locate(event), row = rows()[at];
    const inTrack = row?.lots.filter((lot) => depthOf(row, lot) <= depth && depth <= depthOf(row, lot) + row.lotHeight) ?? [];
    const within = (slack) => inTrack.find((lot) => beginOf(lot) - slack <= place && place <= lot.to + slack);
    return within(0) ?? within(REACH * pixel);
  }

  /** Where the pressed lot would go, or null where it cannot. The ghost says which. */
  function aim(event) {
    const { lot } = press, { row: at, place, pixel } = chart.locate(event), row = rows()[at];
    ghost.hidden = !(row?.machine || row?.item === lot.product);
    if (ghost.hidden) return null;
    const machine = row.machine ?? lot.machine, from = lot.from + place - press.place;
    const target = draft.edits.machinesFor(lot).includes(machine) ? draft.edits.drop(draft.plan, lot, machine, { pointer: place, from, pixel }) : null;
    for (const [side, pixels] of Object.entries(chart.boxOf(at, from, from + lot.to - lot.from))) ghost.style[side] = `${pixels}px`;
    ghost.classList.toggle("refused", !target);
    ghost.classList.toggle("right", ghost.offsetLeft > element.clientWidth / 2);
    const time = target?.from != null && draft.plan.axis.hasDates ? ` from ${timeOfDay(target.from)}` : "";
    show(note, target ? `${periodOn(draft.plan, machine, target.period)}${time}${target.before ? `, before ${target.before.name}` : ""}` : `${machine} cannot make ${lot.name}`);
    return target;
  }

  function release() {
    press = null;
    ghost.hidden = true;
    element.classList.remove("dragging");
  }

  element.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    press = { lot: lotAt(event), place: chart.locate(event).place, x: event.clientX, y: event.clientY, hasMoved: false };
    // A finger pans, even from a lot; the form moves it.
    press.canDrag = press.lot && event.pointerType !== "touch" && !draft.isBusy && !draft.locked;
    if (!press.canDrag) return;
    // This keeps the mouse events from ECharts, which would pan.
    event.preventDefault();
    element.setPointerCapture(event.pointerId);
    element.focus({ preventScroll: true, focusVisible: false });
  });
  element.addEventListener("pointermove", (event) => {
    if (!press) return element.classList.toggle("on-lot", Boolean(lotAt(event)));
    press.hasMoved ||= Math.hypot(event.clientX - press.x, event.clientY - press.y) > DRAG;
    if (!press.hasMoved || !press.canDrag) return;
    element.classList.add("dragging");
    aim(event);
  });
  element.addEventListener("pointerup", (event) => {
    if (!press) return;
    const { lot, hasMoved, canDrag } = press, target = hasMoved && canDrag && aim(event);
    release();
    if (target || (!hasMoved && chart.locate(event).row >= 0)) draft.select(lot);
    if (target) draft.move(lot, { ...target, quantity: lot.quantity });
  });
  element.addEventListener("pointercancel", release);
  element.addEventListener("keydown", ({ key }) => key === "Escape" && release());
}
