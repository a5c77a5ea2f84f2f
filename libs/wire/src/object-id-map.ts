/**
 * Values by object id. A well-behaved client allocates consecutive ids, and those go in an array that grows by one at a
 * time. Any other id goes in a map, so that a peer cannot force a huge array.
 */
export class ObjectIdMap<Value> {
  size = 0;
  private dense: (Value | undefined)[] = [undefined];
  /** Keyed by `id | 0`, which keeps server-made ids small integers for V8. */
  private readonly sparse = new Map<number, Value>();

  /** @param maxDense Bounds the array, since a client can free ids and never reuse them. */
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
