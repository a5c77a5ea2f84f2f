import { basename } from 'node:path';
import type { ReplaySource } from '@wlhax/formats';
import { counted } from '@wlhax/model';
import { LiveSource } from '@wlhax/proxy';
import { simulatedAt } from '@wlhax/report';
import { fit, highlight, lineWidth, pack, styled, type Line } from '../line';
import type { Fact } from '../tree';
import type { ViewContext } from './context';
import { messageSpans } from './messages';
import type { Tab } from './tab-bar';

export interface Notice {
  readonly text: string;
  readonly bad?: boolean;
  /** Stays in view when the text is cut short. */
  readonly hint?: string;
}

export function warning(sentences: readonly string[]): Notice | undefined {
  return sentences.length > 0 ? { text: sentences.join(' '), bad: true } : undefined;
}

export type PageName = Tab | 'help' | 'output';

const MAX_NOTICE_ROWS = 3;

const HINTS = {
  connections: 'Enter open · m messages · 4 late frames · / search · ? help · :q quit',
  frames: 'Enter why · m messages · g newest · < > sort · / search · ? help',
  messages: 'Space pause · Enter unfold · / filter or text · m this object · G follow · ? help',
  help: 'j/k scroll · Esc close',
  output: 'j/k scroll · Esc close',
  tree: 'Space fold · m its messages · / search · 1-9 h/l tabs · : command · ? help',
};

function liveStatus({ display, upstream, gate }: LiveSource): Fact[] {
  return [
    `${basename(display)} → ${basename(upstream)}`,
    gate.blocked && 'BLOCKED',
    gate.slowMs !== undefined && `SLOW ${gate.slowMs} ms`,
    gate.breakpoint && `BREAK ${gate.breakpoint.pattern}`,
    gate.heldRequests > 0 && `${counted(gate.heldRequests, 'request')} held`,
  ];
}

function replayStatus({ name, finished, progress, info, paused, speed, timeMs }: ReplaySource): Fact[] {
  const place = [`replay of ${name}`, `${(timeMs / 1000).toFixed(paused ? 2 : 0)} s`];
  if (finished) return [...place, 'ended'];
  if (info.paced) return [...place, paused ? 'PAUSED (p)' : 'p pauses', `${speed}× (+ -)`];
  const done = progress();
  return [...place, done !== undefined && `${Math.floor(done * 100)}% read`];
}

export function statusLine(
  { source, webUrl, report, model }: ViewContext,
  position: string,
  width: number,
): Line {
  const status = report?.outcome.status;
  const idle = simulatedAt(model.simulated, Infinity, 'no effect');
  // A live run's status already names `:slow` and `:block`.
  const simulated = simulatedAt(model.simulated, Infinity)
    .filter((what) => !(source instanceof LiveSource && /^(slow=|block$)/.test(what)))
    .map((what) => (idle.includes(what) ? `${what} (no effect)` : what));
  const parts = [
    status && (status === 'ok' ? status : `${status.toUpperCase()} (tab 3)`),
    ...(source instanceof LiveSource ? liveStatus(source) : replayStatus(source)),
    simulated.length > 0 && `SIMULATED ${simulated.join(' ')}`,
    webUrl,
  ];
  const left = ` ${parts.filter(Boolean).join(' · ')}`;
  return highlight([left, ' '.repeat(Math.max(1, width - lineWidth([left, position]) - 1)), position], width);
}

/** The bottom rows: a notice, else a stopped client, else the keys of this page. */
export function hintLines(
  { stopped }: ViewContext,
  tab: PageName,
  notice: Notice | undefined,
  width: number,
): Line[] {
  if (notice?.bad && !notice.hint) {
    // The error is shown nowhere else, so it is not truncated.
    const rows = pack(notice.text.split(/\s+/), ' ', width).slice(0, MAX_NOTICE_ROWS);
    return rows.map((row) => [styled('bad', row)]);
  }
  if (notice) {
    const hint = notice.hint && tab !== 'output' ? ` (${notice.hint})` : '';
    const text = notice.text.replaceAll('\n', ' ');
    return [[...fit([notice.bad ? styled('bad', text) : text], width - hint.length), styled('dim', hint)]];
  }
  const [client, message] = [...stopped].find(([id]) => id === tab) ?? [...stopped].at(0) ?? [];
  if (message)
    return [
      [
        styled('warn', `${client} stopped`),
        styled('dim', ' (s step, c continue) '),
        ...messageSpans(message),
      ],
    ];
  return [[styled('dim', HINTS[typeof tab === 'number' || tab === 'findings' ? 'tree' : tab])]];
}
