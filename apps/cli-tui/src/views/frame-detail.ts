import {
  clientFigures,
  describeActivity,
  flagNames,
  formatMs,
  describeFunction,
  inputPhasesOf,
  phasesOf,
  REASONS,
  verdictSentence,
  describeWait,
  type FrameRecord,
  type Hang,
  type ThreadActivity,
  type Diagnosis,
} from '@wlhax/model';
import { objectName, type Message } from '@wlhax/wire';
import type { LateEntry } from '../frame-log';
import { styled, type Line } from '../line';
import { category, leaf, paragraph, type Node } from '../tree';
import { shortName } from './context';
import { waterfall } from './frame-phases';
import { messageSpans } from './messages';

const CALLERS_SHOWN = 2;

/** Describes a frame that is overdue. */
export function hangLine(hang: Hang): Line {
  const { client, timeMs, sinceMs } = hang;
  const text = `  ${client.id}:${shortName(client)}: no frame for ${formatMs(timeMs - sinceMs)}`;
  return [styled('bad', text), ` · ${describeActivity(hang)}`];
}

function functionNodes({ surface, record: { late } }: LateEntry): Node[] {
  const contrast = clientFigures(surface.client).contrast(surface);
  return (late.functions ?? []).map((hot) => {
    const { name, share } = hot;
    const means = contrast.find((one) => one.name === name && one.side === late.blame);
    const note = means
      ? ` · ${formatMs(means.lateMs)} in a late frame, ${formatMs(means.normalMs)} in a normal one`
      : '';
    return leaf(name, [
      `${(share * 100).toFixed(0).padStart(3)}% `,
      styled('accent', describeFunction(hot)),
      styled('dim', note),
    ]);
  });
}

/** The innermost call first. Calls far above the app's own code are folded. */
function stackNodes(why: Diagnosis): Node[] {
  const { stack = [], from = '' } = why.wait ?? {};
  const calls = stack.toReversed();
  const rows = calls.map((name, index) =>
    leaf(String(index), [styled(name === from ? 'bold' : 'accent', name)]),
  );
  const shown = Math.max(0, calls.indexOf(from)) + 1 + CALLERS_SHOWN;
  return category(`Blocked${describeWait(why)}`, rows.length, true, () => [
    ...rows.slice(0, shown),
    ...category('Outer calls', Math.max(0, rows.length - shown), false, () => rows.slice(shown)),
  ]);
}

function threadNode({ tid, name, runningMs, starvedMs, waitingIn }: ThreadActivity): Node {
  return leaf(String(tid), [
    styled('accent', name),
    styled('dim', ` ${tid}`),
    ` ran ${formatMs(runningMs)}, waited ${formatMs(starvedMs)} for a CPU`,
    waitingIn ? `, slept in ${waitingIn}` : '',
  ]);
}

/** Each with the time since the one before, or since the last commit. The longest gap stands out. */
function messageNodes(messages: readonly Message[], { timeMs, intervalMs }: FrameRecord): Node[] {
  const lastCommitMs = intervalMs === undefined ? undefined : timeMs - intervalMs;
  const gaps = messages.map((message, index) => {
    const beforeMs = index > 0 ? messages[index - 1].timeMs : lastCommitMs;
    return beforeMs === undefined ? undefined : Math.max(0, message.timeMs - beforeMs);
  });
  const longest = gaps.indexOf(Math.max(...gaps.map((gapMs) => gapMs ?? 0)));
  return messages.map((message, index) => {
    const gapMs = gaps[index];
    const gap = (gapMs ? `+${formatMs(gapMs)}` : '').padStart(8);
    const line = [styled(index === longest ? 'bad' : 'dim', `${gap} `), ...messageSpans(message)];
    return { ...leaf(String(index), line), object: message.object };
  });
}

function lineNodes(key: string, lines: readonly Line[]): Node[] {
  return lines.map((line, index) => leaf(`${key} ${index}`, line));
}

/** Why one frame was late. */
export function frameDetail(entry: LateEntry, width: number): Node[] {
  const { surface, record, detail } = entry;
  const { late, normal, input, flags } = record;
  const { threads = [], messages = [] } = detail ?? {};
  const unprofiled = late.cause === 'cpu' && !late.functions && !clientFigures(surface.client).profiled;
  const stay = [
    `${objectName(surface.object)} kept its picture for ${formatMs(late.intervalMs)}, against a usual ${formatMs(late.usualMs)}.`,
    `${REASONS[late.reason]} (${late.reason})`,
    flags !== undefined && `Presentation flags: ${flagNames(flags).join(', ') || 'none'}.`,
    unprofiled && 'Run with --profile to see the functions.',
  ];
  const answer = `${input?.kind} to screen${input?.lowerBound ? ', at least' : ''}`;
  return [
    ...paragraph('verdict', verdictSentence(late), width, 'bold'),
    ...paragraph('stay', stay.filter(Boolean).join(' '), width),
    ...lineNodes('phases', waterfall('Phases', phasesOf(record), normal ? phasesOf(normal) : [], width)),
    ...lineNodes('input', input ? waterfall(`From ${answer}`, inputPhasesOf(record, input), [], width) : []),
    ...category(
      late.cause === 'blocked' ? 'Functions that ran meanwhile' : 'Functions',
      late.functions?.length ?? 0,
      true,
      () => functionNodes(entry),
    ),
    ...stackNodes(late),
    ...category('Threads', threads.length, true, () => threads.map(threadNode)),
    ...category('Messages', messages.length, true, () => messageNodes(messages, record)),
    ...(detail ? [] : paragraph('gone', 'Its threads and messages are no longer kept.', width, 'dim')),
  ];
}
