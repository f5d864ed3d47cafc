// Joins two sets of changes to one problem, where they do not touch the same value.

const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const hasIds = (value) => Array.isArray(value) && value.every((entry) => typeof entry?.id === "string") && new Set(value.map(({ id }) => id)).size === value.length;
const entriesOf = (value) => new Map(Array.isArray(value) ? value.map((entry) => [entry.id, entry]) : Object.entries(value));

function isSame(a, b) {
  if (Array.isArray(a) && Array.isArray(b)) return a.length === b.length && a.every((entry, at) => isSame(entry, b[at]));
  if (!isObject(a) || !isObject(b)) return a === b;
  return Object.keys(a).length === Object.keys(b).length && Object.keys(a).every((key) => Object.hasOwn(b, key) && isSame(a[key], b[key]));
}

export function merged(base, mine, theirs, path = []) {
  if (isSame(base, mine) || isSame(mine, theirs)) return theirs;
  if (isSame(base, theirs)) return mine;
  const all = [base, mine, theirs];
  if (!all.every(isObject) && !all.every(hasIds)) {
    throw new Error(`Both of you changed ${path.join(" · ")}. Undo your change there, or discard yours to see theirs.`);
  }
  const maps = all.map(entriesOf);
  const joined = [...new Set([...maps[2].keys(), ...maps[1].keys()])]
    .map((key) => [key, merged(...maps.map((map) => map.get(key)), [...path, key])]).filter(([, value]) => value !== undefined);
  return Array.isArray(base) ? joined.map(([, entry]) => entry) : Object.fromEntries(joined);
}
