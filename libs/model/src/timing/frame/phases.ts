import { elapsed } from '../../units';
import type { FrameRecord, InputLatency, ReplyKind } from './record';

/** One phase of a frame's timeline, or of the latency from an input to the screen. */
export interface Phase {
  /** `unsplit` is the whole interval, where no wait was seen. */
  readonly key: 'wait' | 'unread' | 'client' | 'unsplit' | 'gpu' | 'show';
  readonly label: string;
  readonly startMs: number;
  readonly durationMs: number;
}

const WAITS: Readonly<Record<ReplyKind, string>> = {
  callback: 'wait for the frame callback',
  feedback: 'wait for feedback',
  release: 'wait for a buffer',
  roundtrip: 'wait for a round-trip',
};
const APP = 'app, until its commit';
const GPU = 'GPU, until its fence';

type PhaseEntry = readonly [key: Phase['key'], label: string, durationMs: number | undefined];

function consecutive(fromMs: number, entries: readonly PhaseEntry[]): Phase[] {
  const phases: Phase[] = [];
  let startMs = fromMs;
  for (const [key, label, durationMs] of entries) {
    if (durationMs === undefined) continue;
    phases.push({ key, label, startMs, durationMs });
    startMs += durationMs;
  }
  return phases;
}

function showLabel({ shownBy }: FrameRecord): string {
  return `compositor, until ${shownBy === 'callback' ? 'it answers' : 'shown'}`;
}

/**
 * The consecutive phases from the previous commit until the frame was shown. What was not observed is left out.
 * `client` occurs twice if the app began to wait only some time after the previous commit.
 */
export function phasesOf(record: FrameRecord): Phase[] {
  const { timeMs, intervalMs, compositorWaitMs, wokenMs, wokenBy, gpuWaitMs, shownMs } = record;
  const fromMs = timeMs - (intervalMs ?? 0);
  const beforeCommit: PhaseEntry[] =
    compositorWaitMs === undefined || wokenMs === undefined || wokenBy === undefined
      ? [['unsplit', 'since the last commit', intervalMs]]
      : [
          ['client', APP, elapsed(fromMs, wokenMs - compositorWaitMs) || undefined],
          ['wait', WAITS[wokenBy], compositorWaitMs],
          ['client', APP, elapsed(wokenMs, timeMs)],
        ];
  const showMs = shownMs === undefined ? undefined : elapsed(timeMs + (gpuWaitMs ?? 0), shownMs);
  return consecutive(fromMs, [...beforeCommit, ['gpu', GPU, gpuWaitMs], ['show', showLabel(record), showMs]]);
}

/** One summed phase for each key, for a table. */
export function phaseTotals(phases: readonly Phase[]): Phase[] {
  return phases.flatMap((phase, index) => {
    const same = phases.filter(({ key }) => key === phase.key);
    const durationMs = same.reduce((sum, one) => sum + one.durationMs, 0);
    return same.at(-1) === phases[index] ? { ...phase, durationMs } : [];
  });
}

export function inputPhasesOf(record: FrameRecord, input: InputLatency): Phase[] {
  return consecutive(input.startMs, [
    ['unread', 'waiting to be read', input.unreadMs],
    ['client', APP, input.appMs],
    ['gpu', GPU, input.gpuMs],
    ['show', showLabel(record), input.compositorMs],
  ]);
}

/**
 * The height of a frame's bar: how long the previous frame stayed on screen. Undefined for a first frame and a pause.
 */
export function onScreenMs({ late, shownBy, shownIntervalMs, intervalMs }: FrameRecord): number | undefined {
  // A late callback makes the next frame the stutter, so it must not raise this frame's bar too.
  const shownMs = shownBy === 'feedback' && intervalMs !== undefined ? shownIntervalMs : undefined;
  return late?.intervalMs ?? shownMs ?? intervalMs;
}
