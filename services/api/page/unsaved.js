// Asks before work that is not saved would be lost.

let isUnsaved = () => false;

/** Until the view is left, `test()` says whether there is such work. */
export const guard = (test) => (isUnsaved = test);

export const mayDiscard = () => !isUnsaved() || confirm("Your changes are not saved. Discard them?");

export function mayLeave() {
  if (!mayDiscard()) return false;
  guard(() => false);
  return true;
}

addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
