import {
  formatMs,
  type Cause,
  type Frame,
  type Hang,
  type LateFrame,
  type Model,
  type ThreadActivity,
} from '@wlhax/model';
import { objectName, quoted } from '@wlhax/wire';
import type { LateEntry } from '../frame-log';
import { styled, type Line } from '../line';
import { category, leaf, paragraph, type Node } from '../tree';
import { shortName } from './context';
import { waterfall } from './frame-life';
import { messageSpans } from './messages';

const DOINGS: Partial<Record<Cause, string>> = {
  cpu: 'was running',
  starved: 'waited for a CPU',
  blocked: 'was blocked',
  io: 'waited for the disk',
  stopped: 'was stopped',
};

function doing({ cause, thread, waitingIn }: LateFrame): string | undefined {
  const subject = thread === undefined ? 'it' : `its thread ${quoted(thread)}`;
  return DOINGS[cause] && `${subject} ${DOINGS[cause]}${waitingIn ? ` in ${waitingIn}` : ''}`;
}

/** Of a frame that has not come yet. */
export function hangLine(hang: Hang): Line {
  const { client, blame, cause, thread, waitingIn, timeMs, sinceMs } = hang;
  const text = `  ${client.id}:${shortName(client)}: no frame for ${formatMs(timeMs - sinceMs)}`;
  return [
    styled('bad', text),
    ` · ${blame}: ${cause}`,
    waitingIn ? ` in ${waitingIn}` : '',
    thread ? `, thread ${thread}` : '',
  ];
}

function reason(late: LateFrame): string {
  const { blame, cause, mayBeGpu } = late;
  if (cause === 'proxy') return 'wlhax itself was late.';
  if (blame === 'unknown') return 'The evidence does not tell who was late.';
  const who = `The ${blame} was late`;
  if (cause === 'gpu') return `${who}: the GPU had not finished its buffer.`;
  const doubt = mayBeGpu ? " It may have waited for the client's GPU work." : '';
  const why = doing(late);
  return why ? `${who}: ${why}.${doubt}` : `${who}; why is not known.${doubt}`;
}

function functionNodes(model: Model, { frame, late }: LateEntry): Node[] {
  const contrast = model.timing.stacks.contrast(frame.surface);
  return (late.functions ?? []).map(({ name, share }) => {
    const means = contrast.find((one) => one.name === name && one.side === late.blame);
    const note = means
      ? ` · ${formatMs(means.lateMs)} in a late frame, ${formatMs(means.normalMs)} in a normal one`
      : '';
    return leaf(name, [
      `${(share * 100).toFixed(0).padStart(3)}% `,
      styled('accent', name),
      styled('dim', note),
    ]);
  });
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
function messageNodes({ messages, timeMs, intervalMs }: Frame): Node[] {
  const lastCommitMs = intervalMs === undefined ? undefined : timeMs - intervalMs;
  const gaps = messages.map((message, index) => {
    const beforeMs = index > 0 ? messages[index - 1].timeMs : lastCommitMs;
    return beforeMs === undefined ? undefined : Math.max(0, message.timeMs - beforeMs);
  });
  const longest = gaps.indexOf(Math.max(...gaps.map((gapMs) => gapMs ?? 0)));
  return messages.map((message, index) => {
    const gapMs = gaps[index];
    const gap = (gapMs ? `+${formatMs(gapMs)}` : '').padStart(8);
    return leaf(String(index), [
      styled(index === longest ? 'bad' : 'dim', `${gap} `),
      ...messageSpans(message),
    ]);
  });
}

/** Why one frame was late. */
export function frameDetail(model: Model, entry: LateEntry, width: number): Node[] {
  const { frame, late, normal } = entry;
  const { surface, threads = [], messages } = frame;
  const stay = `${objectName(surface.object)} kept its picture for ${formatMs(late.intervalMs)}, against a usual ${formatMs(late.usualMs)}.`;
  const unprofiled = late.cause === 'cpu' && !late.functions && !model.timing.stacks.inUse;
  return [
    ...paragraph('reason', reason(late), width, 'bold'),
    ...paragraph('stay', `${stay}${unprofiled ? ' Run with --profile to see the functions.' : ''}`, width),
    ...waterfall(frame, normal, width).map((line, index) => leaf(`life ${index}`, line)),
    ...category(
      late.cause === 'blocked' ? 'Functions that ran meanwhile' : 'Functions',
      late.functions?.length ?? 0,
      true,
      () => functionNodes(model, entry),
    ),
    ...category('Threads', threads.length, true, () => threads.map(threadNode)),
    ...category('Messages', messages.length, true, () => messageNodes(frame)),
  ];
}
