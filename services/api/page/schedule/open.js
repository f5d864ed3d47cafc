// Fetches what a schedule needs, all at once and only when one is shown.

import { addStyles, loadLibrary } from "../plot.js";

let styles = null;

/** Resolves to the schedule's card. A kind that has one supplies <kind>_reading.js and <kind>_edits.js. */
export async function openSchedule(problem, result, desk) {
  const [{ scheduleCard }, { read }, { editsFor }] = await Promise.all([
    import("./view.js"),
    import(`./${result.kind}_reading.js`),
    import(`./${result.kind}_edits.js`),
    (styles ??= addStyles(new URL("schedule.css", import.meta.url))),
    loadLibrary(),
  ]);
  return scheduleCard(problem, result, desk, read, editsFor(problem, result));
}
