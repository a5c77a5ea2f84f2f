import type { Spread } from '@wlhax/exporters/page-data';
import type { Blame, Cause, LateFrame, Signal } from '@wlhax/model';
import { formatMs } from '@wlhax/model/units';
import type { Subject } from './run/subject';

/** Each has a shape and a word, so that colour is never the only sign. */
export const BLAMES: Readonly<Record<Blame, { readonly mark: string; readonly name: string }>> = {
  client: { mark: '▲', name: 'app' },
  compositor: { mark: '■', name: 'compositor' },
  unknown: { mark: '●', name: 'unknown' },
};

export const CAUSE_PHRASES: Readonly<Record<Cause, string>> = {
  cpu: 'was running',
  starved: 'waited for a CPU',
  blocked: 'was blocked',
  io: 'waited for the disk',
  stopped: 'was stopped',
  gpu: 'waited for its GPU work',
  proxy: 'was held up by wlhax itself',
  unknown: 'was late, and what it did was not seen',
};

export const SIGNALS: Readonly<Record<Signal, string>> = {
  callback: 'a frame callback',
  feedback: 'presentation feedback',
  release: 'a buffer release',
  roundtrip: 'a round-trip',
};

export const seconds = (timeMs: number, digits = 1): string => `${(timeMs / 1000).toFixed(digits)} s`;
export const percent = (share: number): string => `${Math.round(share * 100)}%`;
export const pair = (spread: Spread | undefined): string | undefined =>
  spread && `${formatMs(spread.p50)} / ${formatMs(spread.p99)}`;
export const optionalMs = (ms: number | undefined): string | undefined =>
  ms === undefined ? undefined : formatMs(ms);
export const signedMs = (ms: number): string => `${ms < 0 ? '−' : '+'}${formatMs(Math.abs(ms))}`;

export function surfaceName({ surface }: Subject): string {
  if (!surface) return 'no window';
  return `wl_surface#${surface.id}${surface.role === 'none' ? '' : ` ${surface.role}`}`;
}

type Why = Pick<LateFrame, 'blame' | 'cause' | 'thread' | 'waitingIn' | 'functions' | 'mayBeGpu'>;

/** `▲ app · cpu` */
export function verdictLabel({ blame, cause }: Why): string {
  return `${BLAMES[blame].mark} ${BLAMES[blame].name}${cause === 'unknown' ? '' : ` · ${cause}`}`;
}

/** The verdict, the cause and the place. */
export function verdictSentence(late: Why): string {
  const { blame, cause, thread, waitingIn, functions = [], mayBeGpu } = late;
  if (cause === 'proxy') return 'wlhax itself was late, so neither side is blamed.';
  if (blame === 'unknown') return 'The evidence does not decide between the app and the compositor.';
  const side = `The ${BLAMES[blame].name}`;
  // Of a thread that mostly waited, the little that it ran is not the reason.
  const top = cause === 'cpu' ? functions.at(0) : undefined;
  return [
    thread === undefined ? side : `${side}’s thread “${thread}”`,
    ` ${CAUSE_PHRASES[cause]}`,
    waitingIn === undefined ? '' : ` in ${waitingIn}`,
    top ? `; ${percent(top.share)} of its CPU time was in ${top.name}.` : '.',
    mayBeGpu ? ' No fence was seen, so it may have waited for the app’s GPU work.' : '',
  ].join('');
}
