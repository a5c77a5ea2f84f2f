/**
 * Values by object id. A well-behaved client takes ids one after the other, and those go in an array that
 * grows by one at a time. Any other id goes in a map: the peer chooses them, so none may size an array.
 */
export class IdMap<Value> {
  size = 0;
  private dense: (Value | undefined)[] = [undefined];
  /** Keyed by `id | 0`, which keeps server-made ids small integers for V8. */
  private readonly sparse = new Map<number, Value>();

  /** @param maxDense Ids can be freed and never used again, so the array needs a bound of its own. */
  constructor(private readonly maxDense: number) {}

  get(id: number): Value | undefined {
    return id < this.dense.length ? this.dense[id] : this.sparse.get(id | 0);
  }

  set(id: number, value: Value): void {
    const { dense, sparse } = this;
    if (this.get(id) === undefined) this.size++;
    if (id < dense.length) dense[id] = value;
    else if (id > dense.length || id >= this.maxDense) sparse.set(id | 0, value);
    else {
      dense.push(value);
      sparse.delete(id);
      // Threads can send their new ids out of order.
      for (let next; dense.length < this.maxDense && (next = sparse.get(dense.length)); dense.push(next))
        sparse.delete(dense.length);
    }
  }

  delete(id: number): void {
    if (this.get(id) === undefined) return;
    this.size--;
    if (id < this.dense.length) this.dense[id] = undefined;
    else this.sparse.delete(id | 0);
  }

  clear(): void {
    this.dense = [undefined];
    this.sparse.clear();
    this.size = 0;
  }

  *values(): IterableIterator<Value> {
    for (const value of this.dense) if (value !== undefined) yield value;
    yield* this.sparse.values();
  }
}
