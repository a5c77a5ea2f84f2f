import type { Tail } from './page-data';

/** Counts the updates that were sent. Whatever changes is stamped with it, so that a watcher gets only what is new. */
export interface Revision {
  readonly current: number;
}

/** A series of bounded length that keeps its peaks: when it is full, each pair of rows is replaced by the greater. */
export class Peaks<Row> {
  rows: Row[] = [];
  /** How many added rows each kept row represents. */
  stride = 1;
  private behindLast = 0;
  /** The revision in which each row last changed, in ascending order. */
  private revisions: number[] = [];

  /** @param capacity An even number. */
  constructor(
    private readonly capacity: number,
    private readonly height: (row: Row) => number,
    private readonly revision: Revision,
  ) {}

  add(row: Row): void {
    const last = this.rows.length - 1;
    if (this.behindLast > 0 && this.behindLast < this.stride) {
      this.rows[last] = this.greater(this.rows[last], row);
      this.revisions[last] = this.revision.current;
      this.behindLast++;
      return;
    }
    if (this.rows.length >= this.capacity) this.halve();
    this.rows.push(row);
    this.revisions.push(this.revision.current);
    this.behindLast = 1;
  }

  halve(): void {
    const { rows } = this;
    this.rows = rows.flatMap((row, index) =>
      index % 2 === 0 ? [this.greater(row, rows[index + 1] ?? row)] : [],
    );
    this.revisions = this.rows.map(() => this.revision.current);
    if (rows.length % 2 === 0) this.behindLast += this.stride;
    this.stride *= 2;
  }

  since(revision: number): Tail<Row> {
    const offset = this.revisions.findLastIndex((changed) => changed < revision) + 1;
    return { offset, rows: this.rows.slice(offset) };
  }

  private greater(a: Row, b: Row): Row {
    return this.height(b) > this.height(a) ? b : a;
  }
}
