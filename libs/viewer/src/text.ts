import type { Spread } from '@wlhax/exporters/page-data';
import { BLAME_NAMES, type Blame, type Diagnosis } from '@wlhax/model/frame';
import { counted, formatMs } from '@wlhax/model/units';
import { MIN_TAIL_SAMPLES } from '@wlhax/report/figures';
import type { RunModel } from './run/run-model';
import type { WindowModel } from './run/window-model';
import type { Disconnection } from './state/connection';

/** Each blame has a shape and a word, so that colour is never the only sign. */
export const BLAME_SYMBOLS: Readonly<Record<Blame, string>> = { client: '▲', compositor: '■', unknown: '●' };

/** A percentile, with the number of samples if they are few. */
export const sampled = (text: string, { count }: Spread): string =>
  count < MIN_TAIL_SAMPLES ? `${text} (${counted(count, 'sample')})` : text;

export const seconds = (timeMs: number, digits = 1): string => `${(timeMs / 1000).toFixed(digits)} s`;
export const pngUrl = ({ png }: { readonly png: string }): string => `data:image/png;base64,${png}`;
export const percent = (share: number): string => `${Math.round(share * 100)}%`;
export const pair = (spread: Spread | undefined): string | undefined =>
  spread && sampled(`${formatMs(spread.p50)} / ${formatMs(spread.p99)}`, spread);
export const optionalMs = (ms: number | undefined): string | undefined =>
  ms === undefined ? undefined : formatMs(ms);
export const signedMs = (ms: number): string => `${ms < 0 ? '−' : '+'}${formatMs(Math.abs(ms))}`;

export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** What tells this run from others: its file, its command or its first apps. */
export function runName({ origin, report: { commands = [], clients } }: RunModel): string {
  const apps = commands.length > 0 ? commands.map(({ program }) => program) : clients.map(({ app }) => app);
  return origin.replayOf ?? ([...new Set(apps)].slice(0, 2).join(', ') || origin.display) ?? '';
}

/** Such as `editor is hung`. */
export function hangText({ windows, state }: RunModel): string | undefined {
  const hung = windows.find(({ condition }) => condition === 'hung');
  return hung && `${hung.client.app} ${state === 'live' ? 'is ' : ''}hung`;
}

export function pageTitle(run: RunModel): string {
  const { outcome, startedAt } = run.report;
  const name = `${runName(run)} ${startedAt?.slice(11, 19) ?? ''}`.trim();
  return [hangText(run) ?? (outcome.status === 'ok' ? '' : outcome.status), name, 'wlhax']
    .filter(Boolean)
    .join(' · ');
}

export function surfaceName({ surface }: WindowModel): string {
  if (!surface) return 'no window';
  return `wl_surface#${surface.id}${surface.role === 'none' ? '' : ` ${surface.role}`}`;
}

/** `▲ app · cpu` */
export function verdictLabel({ blame, cause }: Diagnosis): string {
  return `${BLAME_SYMBOLS[blame]} ${BLAME_NAMES[blame]}${cause === 'unknown' ? '' : ` · ${cause}`}`;
}

const LOSSES: Readonly<Record<Disconnection, string>> = {
  silent: 'wlhax does not answer: it is stopped, busy or out of reach.',
  broken: 'wlhax has ended, or cannot be reached.',
  refused: 'wlhax refused this page: too many are open, or its web sink has failed.',
  replaced: 'Another wlhax has started at this address. This tab keeps the earlier run.',
};

/** The live page's status: where the run comes from, and whether it goes on. */
export function runStatus(
  run: RunModel | undefined,
  loss: Disconnection | undefined,
): readonly [tone: string, text: string] {
  if (loss)
    return [
      'warning',
      `${LOSSES[loss]}${run && loss !== 'replaced' ? ' This is the last that it sent.' : ''}`,
    ];
  if (!run) return ['info', 'Connecting…'];
  const { replayOf } = run.origin;
  const { truncated, durationMs, clients, clientsLeftOut, fromMs } = run.report;
  if (run.state === 'live') return ['fine', replayOf === undefined ? 'Live' : `Replaying ${replayOf}`];
  const source = replayOf === undefined ? 'wlhax has ended.' : `A replay of ${replayOf}.`;
  if (truncated) return ['warning', `${source} It is cut short at ${seconds(durationMs)}.`];
  // A replay may have been told to end early.
  const whole = replayOf === undefined && !fromMs && !clientsLeftOut && clients.every((one) => one.complete);
  return ['info', whole ? `${source} This is the whole run.` : source];
}
