import { BLAME_NAMES } from '@wlhax/model/frame';
import { counted, formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { SORT_KEYS, type Sort } from '../run/order';
import type { Store } from '../store';
import { BLAME_SYMBOLS, seconds } from '../text';

/** Only the visible rows are rendered, so that thousands are cheap. The style sheet uses the same height. */
const ROW_PIXELS = 26;
const ROWS_DRAWN = 60;
const ROWS_ABOVE = 15;
const NUMBERS: readonly Sort['key'][] = ['time', 'length'];

export function LateList({ store }: { readonly store: Store }): VNode {
  const [{ sortedLate, frame }, { sort }] = [store, store.lateOrder];
  const scroller = useRef<HTMLDivElement>(null);
  const [scrolled, setScrolled] = useState(0);
  const first = Math.max(0, Math.min(scrolled - ROWS_ABOVE, sortedLate.length - ROWS_DRAWN));
  const rows = sortedLate.slice(first, first + ROWS_DRAWN);

  useLayoutEffect(() => {
    const list = scroller.current;
    const top = sortedLate.findIndex(({ sequence }) => sequence === store.selection.frame) * ROW_PIXELS;
    // The table header takes one row.
    if (list)
      list.scrollTop = Math.min(top, Math.max(list.scrollTop, top + 2 * ROW_PIXELS - list.clientHeight));
  }, [store.selection.frame, sort]);

  const onKeyDown = (event: KeyboardEvent): void => {
    const end = { Home: sortedLate[0], End: sortedLate.at(-1) }[event.key];
    if (end) store.select({ frame: end.sequence });
    else if (event.key === 'ArrowDown' || event.key === 'ArrowUp')
      store.stepLate(event.key === 'ArrowDown' ? 1 : -1, false);
    else return;
    event.preventDefault();
  };

  return (
    <section class="late-list">
      <h3>
        {counted(sortedLate.length, 'late frame')}{' '}
        {!store.lateOrder.isSorted(store.sortedLate) && (
          <button class="plain muted" onClick={() => store.sortBy()}>
            new ones are last: sort
          </button>
        )}
      </h3>
      <div
        class="scroll"
        ref={scroller}
        tabIndex={0}
        role="group"
        aria-label="Late frames. The up and down arrows select."
        onKeyDown={onKeyDown}
        onPointerEnter={() => (store.lateOrder.hovered = true)}
        onPointerLeave={() => (store.lateOrder.hovered = false)}
        onScroll={({ currentTarget }) => setScrolled(Math.floor(currentTarget.scrollTop / ROW_PIXELS))}
      >
        <table class="choices" aria-rowcount={sortedLate.length + 1}>
          <thead>
            <tr>
              {(Object.keys(SORT_KEYS) as Sort['key'][]).map((key) => (
                <th
                  class={NUMBERS.includes(key) ? 'number' : ''}
                  aria-sort={key !== sort.key ? undefined : sort.descending ? 'descending' : 'ascending'}
                >
                  <button onClick={() => store.sortBy(key)}>{key}</button>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            <tr class="spacer" aria-hidden="true" style={{ height: `${first * ROW_PIXELS}px` }} />
            {rows.map(({ late }, at) => (
              <tr
                key={late.sequence}
                aria-rowindex={first + at + 2}
                aria-current={late.sequence === frame}
                onClick={() => store.select({ frame: late.sequence })}
              >
                <td class="number">{seconds(late.timeMs, 2)}</td>
                <td class="number">{formatMs(late.intervalMs)}</td>
                <td>
                  <span class={`mark ${late.blame}`}>{BLAME_SYMBOLS[late.blame]}</span>{' '}
                  {BLAME_NAMES[late.blame]}
                </td>
                <td>{late.cause}</td>
                <td title={SORT_KEYS.where(rows[at])}>{SORT_KEYS.where(rows[at])}</td>
              </tr>
            ))}
            <tr
              class="spacer"
              aria-hidden="true"
              style={{ height: `${(sortedLate.length - first - rows.length) * ROW_PIXELS}px` }}
            />
          </tbody>
        </table>
      </div>
    </section>
  );
}
