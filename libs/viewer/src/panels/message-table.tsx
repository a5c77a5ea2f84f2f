import type { MessageList, MessageRow } from '@wlhax/exporters/page-data';
import { elapsed, formatCount, formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { seconds } from '../words';

const MAX_ROWS = 400;

interface Props {
  readonly messages: MessageList;
  /** The messages of this moment are marked, and brought into sight. */
  readonly atMs?: number;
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
export function MessageTable({ messages: all, atMs }: Props): VNode {
  const scroller = useRef<HTMLDivElement>(null);
  const [wrapped, setWrapped] = useState(false);
  const marked = all.findIndex((row) => typeof row !== 'number' && row[0] === atMs);
  const first = Math.max(0, Math.min(marked - MAX_ROWS / 2, all.length - MAX_ROWS));
  const count = (rows: MessageList): number[] =>
    rows.length > 0 ? [rows.reduce<number>((sum, row) => sum + (typeof row === 'number' ? row : 1), 0)] : [];
  const messages = [
    ...count(all.slice(0, first)),
    ...all.slice(first, first + MAX_ROWS),
    ...count(all.slice(first + MAX_ROWS)),
  ];
  const gaps = messages.map((row, at) => {
    const before = messages[at - 1];
    return typeof row === 'object' && typeof before === 'object' ? elapsed(before[0], row[0]) : 0;
  });
  const longestMs = Math.max(0, ...gaps);
  const longest = longestMs > 0 ? gaps.indexOf(longestMs) : -1;

  useLayoutEffect(() => {
    const list = scroller.current;
    const row = list?.querySelector<HTMLElement>(marked >= 0 ? '[aria-current=true]' : '.longest');
    if (list) list.scrollTop = (row?.offsetTop ?? 0) - list.clientHeight * 0.6;
  }, [atMs]);

  return (
    <div
      class={`messages scroll${wrapped ? ' wrapped' : ''}`}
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
              <tr>
                <td colSpan={3} class="muted">
                  … {formatCount(row)} more …
                </td>
              </tr>
            ) : (
              <tr class={at === longest ? 'longest' : ''} aria-current={row[0] === atMs}>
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
