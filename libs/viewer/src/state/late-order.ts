import { inKnownOrder, SORT_KEYS, type Sort } from '../run/order';
import type { LateFrameModel, WindowModel } from '../run/window-model';

/** The order of the late frames in the list. While the user works in it, rows stay put and new ones go last. */
export class LateOrder {
  sort: Sort = { key: 'length', descending: true };
  hovered = false;
  private previous:
    { readonly key: string | undefined; readonly rows: readonly LateFrameModel[] } | undefined;

  rows(window: WindowModel | undefined, frameSelected: boolean): readonly LateFrameModel[] {
    const { previous } = this;
    let rows = (window?.late ?? []).toSorted((a, b) => this.compare(a, b));
    if (previous && previous.key === window?.key && (frameSelected || this.hovered))
      rows = inKnownOrder(rows, previous.rows, ({ sequence }) => sequence);
    this.previous = { key: window?.key, rows };
    return rows;
  }

  isSorted(rows: readonly LateFrameModel[]): boolean {
    return rows.every((row, at) => at === 0 || this.compare(rows[at - 1], row) <= 0);
  }

  /** The current key reverses the order. With no key, the rows are only sorted again. */
  sortBy(key?: Sort['key']): void {
    const descending = key === this.sort.key ? !this.sort.descending : key === 'length';
    this.sort = key ? { key, descending } : { ...this.sort };
    this.previous = undefined;
  }

  private compare(a: LateFrameModel, b: LateFrameModel): number {
    const of = SORT_KEYS[this.sort.key];
    return (this.sort.descending ? -1 : 1) * (Number(of(a) > of(b)) - Number(of(a) < of(b)));
  }
}
