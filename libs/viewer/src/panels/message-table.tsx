import type { MessageList, MessageRow } from '@wlhax/exporters/page-data';
import { elapsed, formatCount, formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { seconds } from '../text';

/** The rows shown at first, and added by each click. */
const MAX_ROWS = 400;

interface Props {
  readonly messages: MessageList;
  /** The messages have no real timestamps. */
  readonly untimed?: boolean;
  /** Scrolls to the end instead of the longest gap. */
  readonly fromEnd?: boolean;
  /** Selects the rows to highlight and scroll to. */
  readonly marked?: (row: MessageRow) => boolean;
}

function Call({ row: [, isRequest, text] }: { readonly row: MessageRow }): VNode {
  const [, object = text, name, args] = /^([^.(]*\.)([^(]*)(.*)$/.exec(text) ?? [];
  return (
    <code>
      {isRequest ? '→' : '←'} {object}
      <b>{name}</b>
      <span class="args">{args}</span>
    </code>
  );
}

/** Each message with the time since the one before. */
export function MessageTable({ messages: all, untimed, fromEnd, marked: isMarked }: Props): VNode {
  const scroller = useRef<HTMLDivElement>(null);
  const [wrapped, setWrapped] = useState(false);
  const [more, setMore] = useState({ before: 0, after: 0 });
  const marked = all.findIndex((row) => typeof row !== 'number' && isMarked?.(row));
  const start = Math.max(0, Math.min(marked - MAX_ROWS / 2, all.length - MAX_ROWS));
  const [first, end] = [Math.max(0, start - more.before), start + MAX_ROWS + more.after];
  const count = (rows: MessageList): number[] =>
    rows.length > 0 ? [rows.reduce<number>((sum, row) => sum + (typeof row === 'number' ? row : 1), 0)] : [];
  const messages = [...count(all.slice(0, first)), ...all.slice(first, end), ...count(all.slice(end))];
  const gaps = messages.map((row, at) => {
    const before = messages[at - 1];
    return typeof row === 'object' && typeof before === 'object' ? elapsed(before[0], row[0]) : 0;
  });
  const longestMs = Math.max(0, ...gaps);
  const longest = longestMs > 0 ? gaps.indexOf(longestMs) : -1;

  const foldAt = (at: number): keyof typeof more | undefined =>
    at === 0 && first > 0 ? 'before' : at === messages.length - 1 && end < all.length ? 'after' : undefined;
  const gapRow = (count: number, fold: keyof typeof more | undefined): VNode => (
    <tr>
      <td colSpan={3} class="muted">
        {fold ? (
          <button class="plain" onClick={() => setMore({ ...more, [fold]: more[fold] + MAX_ROWS })}>
            … show more of {formatCount(count)} …
          </button>
        ) : (
          `… ${formatCount(count)} more …`
        )}
      </td>
    </tr>
  );

  useLayoutEffect(() => {
    const list = scroller.current;
    const row = list?.querySelector<HTMLElement>(marked >= 0 ? '[aria-current=true]' : '.longest');
    if (list) list.scrollTop = fromEnd ? list.scrollHeight : (row?.offsetTop ?? 0) - list.clientHeight * 0.6;
  }, []);

  return (
    <div
      class={`messages scroll${wrapped ? ' wrapped' : ''}${untimed ? ' untimed' : ''}`}
      ref={scroller}
      tabIndex={0}
      role="group"
      aria-label="Messages"
    >
      <table>
        <thead>
          <tr>
            <th class="number">time</th>
            <th class="number">gap</th>
            <th>
              → request, ← event{' '}
              <label>
                <input type="checkbox" checked={wrapped} onChange={() => setWrapped(!wrapped)} /> wrap
              </label>
            </th>
          </tr>
        </thead>
        <tbody>
          {messages.map((row, at) =>
            typeof row === 'number' ? (
              gapRow(row, foldAt(at))
            ) : (
              <tr class={at === longest ? 'longest' : ''} aria-current={isMarked?.(row) ?? false}>
                <td class="number muted">{seconds(row[0], 6)}</td>
                <td class="number gap-cell" style={{ '--share': `${(gaps[at] / (longestMs || 1)) * 100}%` }}>
                  {gaps[at] > 0 && `+${formatMs(gaps[at])}`}
                </td>
                <td title={row[2]}>
                  <Call row={row} />
                </td>
              </tr>
            ),
          )}
        </tbody>
      </table>
    </div>
  );
}
