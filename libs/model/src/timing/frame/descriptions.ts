/**
 * Describes a verdict, in the same words in every sink. Names of threads and functions are untrusted text from the app.
 */
import type { Blame, Cause, FunctionShare, Diagnosis } from './record';

export const BLAME_NAMES: Readonly<Record<Blame, string>> = {
  client: 'app',
  compositor: 'compositor',
  unknown: 'unknown',
};

const CAUSE_PHRASES: Readonly<Record<Cause, string>> = {
  cpu: 'was running',
  starved: 'waited for a CPU',
  blocked: 'was blocked',
  io: 'waited for the disk',
  stopped: 'was stopped',
  gpu: 'waited for the GPU',
  proxy: 'was late itself',
  unknown: 'was late',
};

export interface WordingOptions {
  /** Escapes a name for the output format. */
  readonly escape?: (name: string) => string;
  /** The side has just been named, so refer to it as "it". */
  readonly sideKnown?: boolean;
}

/** Such as `pixman_fill, called from draw_grid`. */
export function describeFunction(
  { name, caller }: FunctionShare,
  escape: WordingOptions['escape'] = String,
): string {
  return escape(name) + (caller === undefined ? '' : `, called from ${escape(caller)}`);
}

/** Such as ` in usleep, from load_thumbnail`; without a stack, the kernel's function. */
export function describeWait(
  { wait, waitingIn }: Diagnosis,
  escape: WordingOptions['escape'] = String,
): string {
  if (!wait) return waitingIn ? ` in ${escape(waitingIn)}` : '';
  const { call, from, on } = wait;
  return ` in ${escape(call)}${on ? ` on ${escape(on)}` : ''}${from ? `, from ${escape(from)}` : ''}`;
}

/** Such as `the app's thread "main" was running, 81% of that in layout_text`. */
export function describeActivity(
  why: Diagnosis,
  { escape = String, sideKnown = false }: WordingOptions = {},
): string {
  const { blame, cause, thread, process, functions } = why;
  if (blame === 'unknown') return cause === 'proxy' ? `wlhax ${CAUSE_PHRASES.proxy}` : 'no side is to blame';
  const side = `the ${BLAME_NAMES[blame]}`;
  const whole = sideKnown ? 'it' : side;
  const parts = [
    ...(thread && cause !== 'stopped' && thread !== process ? [`thread "${escape(thread)}"`] : []),
    ...(process ? [`process "${escape(process)}"`] : []),
  ];
  const subject = parts.length > 0 ? `${sideKnown ? 'its' : `${side}'s`} ${parts.join(' in ')}` : whole;
  const waits = cause === 'blocked' || cause === 'io' || cause === 'gpu';
  const ownWork = cause === 'gpu' && parts.length === 0 && !why.waitingIn;
  const did = `${ownWork ? 'waited for its GPU work' : CAUSE_PHRASES[cause]}${waits ? describeWait(why, escape) : ''}`;
  const hottest = functions?.at(0);
  if (!hottest) return `${subject} ${did}`;
  const name = describeFunction(hottest, escape);
  if (waits) return `${subject} ${did}, while ${escape(hottest.name)} ran`;
  const share = `${Math.round(100 * hottest.share)}%`;
  if (cause === 'starved') return `${subject} ${did}, and spent ${share} of its CPU time in ${name}`;
  return `${subject} ${cause === 'cpu' ? did : 'used CPU time'}, ${share} of that in ${name}`;
}

/** The verdict, the cause and the place. `REASONS` has the sentence that says how it was reached. */
export function verdictSentence(why: Diagnosis, options?: WordingOptions): string {
  if (why.cause === 'proxy') return 'wlhax itself was late.';
  if (why.blame === 'unknown') return 'The evidence does not decide between the app and the compositor.';
  const unseen = why.cause === 'unknown' && !why.functions?.length ? '; the cause is unknown' : '';
  const doubt = why.mayBeGpu ? " No fence was seen, so it may have waited for the app's GPU work." : '';
  return `T${describeActivity(why, options).slice(1)}${unseen}.${doubt}`;
}

/** The function, wait, process or thread that best locates the delay: one short name for a table column. */
export function locationName({
  cause,
  wait,
  waitingIn,
  functions,
  process,
  thread,
}: Diagnosis): string | undefined {
  const waits = cause === 'blocked' || cause === 'io' || cause === 'gpu';
  return (waits ? (wait?.from ?? wait?.call ?? waitingIn) : functions?.at(0)?.name) ?? process ?? thread;
}

/** A list of causes, as the end of a one-line message. */
export function causesText(causes: readonly string[]): string {
  return causes.map((cause) => ` ${cause}.`).join('');
}

/** A finding's message without its causes, for readers that show those as a list. */
export function leadOf({ message, causes = [] }: { message: string; causes?: readonly string[] }): string {
  return message.slice(0, message.length - causesText(causes).length);
}
