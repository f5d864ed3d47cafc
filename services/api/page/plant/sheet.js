// One of a plant's tables with what was typed over it. All cells are text; the service reads them.

export class Sheet {
  /** Row -> column's name -> text. A row beyond the stored ones is new. */
  typed = new Map();
  deleted = new Set();
  /** The rows whose id came with a pasted list, which renames nothing that it only puts in another order. */
  pasted = new Set();
  /** As the service found them: {row, column, message}. */
  faults = [];
  #undone = [];

  constructor({ name, title, hint, columns, rows }) {
    Object.assign(this, { name, title, hint, stored: rows, next: rows.length });
    this.columns = columns.map((column, at) => ({ ...column, at }));
  }

  /** The numbers of the rows. */
  get rows() {
    return [...this.stored.keys(), ...[...this.typed.keys()].filter((row) => row >= this.stored.length)].filter((row) => !this.deleted.has(row));
  }

  get isChanged() {
    return this.deleted.size > 0 || [...this.typed.values()].some((cells) => Object.keys(cells).length > 0);
  }

  get canUndo() {
    return this.#undone.length > 0;
  }

  get edits() {
    return { rows: Object.fromEntries(this.typed), deleted: [...this.deleted], pasted: [...this.pasted] };
  }

  isTyped = (row, column) => this.typed.get(row)?.[column.name] !== undefined;
  text = (row, column) => this.typed.get(row)?.[column.name] ?? this.stored[row]?.[column.at] ?? "";
  isUsed = (column) => column.is_usual || this.stored.some((row) => row[column.at]) || [...this.typed.values()].some((cells) => cells[column.name]);

  set(row, column, text, isPasted = false) {
    if (column.name === "id") this.pasted[isPasted ? "add" : "delete"](row);
    const { [column.name]: _, ...cells } = this.typed.get(row) ?? {};
    this.typed.set(row, text === (this.stored[row]?.[column.at] ?? "") ? cells : { ...cells, [column.name]: text });
  }

  add() {
    this.typed.set(this.next, {});
    return this.next++;
  }

  remove(row) {
    this.typed.delete(row);
    if (row < this.stored.length) this.deleted.add(row);
  }

  /** Marks the point that `undo` returns to. */
  remember() {
    this.#undone = [...this.#undone.slice(-49), [new Map(this.typed), new Set(this.deleted), new Set(this.pasted)]];
  }

  undo() {
    if (this.canUndo) [this.typed, this.deleted, this.pasted] = this.#undone.pop();
  }
}
