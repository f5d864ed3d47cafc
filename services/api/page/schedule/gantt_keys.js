// Choosing and pinning a lot with the keyboard.

export const KEYS = "Keys: arrows choose a run, Enter edits, P pins, + and − zoom, Shift+arrow pans.";

const nearest = (lots, place) => lots.reduce((best, lot) => (Math.abs(lot.from - place) < Math.abs(best.from - place) ? lot : best));

/** `rows()`: all rows, on whichever page. `view`: the {from, to} in sight. `edit()` takes the focus to the lot's form. */
export function followKeys(chart, draft, { rows, view, edit }) {
  function step(across, down) {
    const filled = rows().filter((row) => row.lots.length), lot = draft.selected, at = filled.findIndex((row) => row.lots.includes(lot));
    if (at < 0) return filled.length && draft.select(nearest(filled[0].lots, view.from));
    const { lots } = filled[at + down] ?? filled[at];
    draft.select(down ? nearest(lots, lot.from) : lots[lots.indexOf(lot) + across] ?? lot);
  }
  const zoom = (factor) => chart.zoom(factor, draft.selected?.from);
  const sideways = (direction) => (event) => (event.shiftKey ? chart.pan(direction / 2) : step(direction, 0));
  const actions = {
    arrowleft: sideways(-1),
    arrowright: sideways(1),
    arrowup: () => step(0, -1),
    arrowdown: () => step(0, 1),
    "+": () => zoom(2),
    "=": () => zoom(2),
    "-": () => zoom(1 / 2),
    p: () => draft.selected && draft.togglePin(draft.selected),
    enter: edit,
    escape: () => draft.select(null),
  };
  chart.element.addEventListener("keydown", (event) => {
    const act = actions[event.key.toLowerCase()];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act(event);
  });
}
