/** Who made a frame miss its deadline? docs/verdict.md explains the rules, in this order. */
import { thousandths } from '../../units';
import type { Blame, LateFrame, Losses, Reason, Side } from '../frame';
import { gapMs, readyMs, type Life } from '../observe/life';
import type { Miss } from '../pace/miss';
import { STUTTER_FACTOR } from '../series/cadence';
import { firstToDecide, isOccupied, rule, type Rule, type Witness } from './rule';
import { saidHidden, sightIn, type Sight } from './sight';

/** A side is to blame if it lost this many times what the other did. */
const DOMINANT = 2;
/** Less than this is the noise of any two clocks and a socket. */
const NOISE_MS = 0.3;
/** After so many slow frames, the surface has changed its pace. */
const NEW_PACE_FRAMES = 8;
const AFTERMATH_REFRESHES = 3;
/** How long a late frame waits to see the animation go on. */
export const RESUME_WITHIN_MS = 1500;

/** Who owed the frame, and when. `nobody`: it is no stutter after all. */
interface Finding {
  readonly blame: Blame | 'nobody';
  /** Where the wire and the fences alone tell it. */
  readonly cause?: 'gpu' | 'proxy';
  readonly fromMs: number;
  readonly toMs: number;
}

export interface Verdict extends Finding {
  readonly reason: Reason;
  readonly lostMs: Losses;
}

interface Case extends Miss {
  /** The frame that ended the miss. */
  readonly last: Life;
  /** The surface's last stutter for which a side was blamed. */
  readonly before: LateFrame | undefined;
  readonly witness: Witness;
  readonly sight: Sight;
  /** All the time in which the frame was owed. */
  readonly whole: { readonly fromMs: number; readonly toMs: number };
}

function blame(side: Side, fromMs: number, toMs: number): Finding {
  return { blame: side, fromMs, toMs };
}

const nobody = ({ whole }: Case): Finding => ({ blame: 'nobody', ...whole });
const unknown = ({ whole }: Case): Finding => ({ blame: 'unknown', ...whole });
const proxy = ({ whole }: Case): Finding => ({ blame: 'unknown', cause: 'proxy', ...whole });
const afterReady = ({ life, startMs, endMs }: Case): Finding =>
  blame('compositor', Math.max(readyMs(life), startMs), endMs);

function did({ witness, whole }: Case, side: Side): ReturnType<Witness['did']> {
  return witness.did(side, whole.fromMs, whole.toMs);
}

function readyInTime({ lead, tooLateMs }: Miss): boolean {
  return lead !== undefined && tooLateMs <= 0;
}

function compositorLostMost(miss: Miss): boolean {
  const { waitedMs, wokenLateMs, shownLateMs, clientMs, lateMs, refreshMs } = miss;
  return (
    readyInTime(miss) ||
    (waitedMs + shownLateMs >= DOMINANT * clientMs &&
      wokenLateMs + shownLateMs >= Math.max(clientMs, Math.min(lateMs, refreshMs) / 4))
  );
}

function likelierSide(miss: Miss): Side {
  return compositorLostMost(miss) ? 'compositor' : 'client';
}

function lostAfterReady(miss: Miss): boolean {
  return readyInTime(miss) || (compositorLostMost(miss) && (!miss.wait || miss.shownLateMs > miss.waitedMs));
}

function clientLostMost(miss: Miss): boolean {
  const { clientMs, slowerMs, doubtMs, waitedMs, shownLateMs } = miss;
  return (
    clientMs >= slowerMs / 2 &&
    clientMs - doubtMs >= DOMINANT * (waitedMs + shownLateMs + doubtMs) &&
    clearlyLate(miss)
  );
}

/** The compositor's deadline is not on the wire. A frame that is a hair later than the others may have met it. */
function clearlyLate({ life, lead, startMs, dueMs, usualMs, tooLateMs, slowerMs }: Miss): boolean {
  const ready = readyMs(life);
  if (!lead || ready >= dueMs) return true;
  if (ready <= startMs && life.queued) return false;
  if (tooLateMs <= Math.max(NOISE_MS, (lead.usualMs - lead.leastMs) / 2)) return false;
  const usedTheFrame = ready - (life.waits.usual?.endMs ?? ready) >= usualMs * 0.75;
  return usedTheFrame || slowerMs >= (dueMs - ready) * 0.7;
}

/** The compositor may have held the client up in a way that left no trace. */
function waitMayBeHidden({ life, lead, dueMs, lateMs, refreshMs }: Miss): boolean {
  const { client } = life.surface;
  const { coverage } = client;
  // A filtered log may have lost the answer that the client was waiting for. An excerpt with no event surely has.
  const unheard =
    !coverage.sawAllSince() || (!coverage.sawStart && client.lastMessage('event') === undefined);
  if (!lead && !life.waits.usual && (unheard || life.releasesHidden)) return true;
  // Its own log has a commit when it got round to it, so it must have shown some life after the frame was due.
  return (
    coverage.stampedWhenHandled('request') &&
    lateMs > refreshMs * 1.5 &&
    (life.heardMs < dueMs + refreshMs || life.timeMs - life.heardMs < 1)
  );
}

function proxyWasLate(given: Case): boolean {
  const { life, witness, startMs, endMs, lateMs, tooLateMs, slowerMs, shownLateMs, refreshMs } = given;
  const stalledMs = witness.stalledMs(Math.min(startMs, life.previousMs ?? startMs), endMs);
  return (
    stalledMs >= lateMs / 3 ||
    (stalledMs > 0 && tooLateMs > 0 && stalledMs >= slowerMs / 2 && shownLateMs < refreshMs)
  );
}

/** What the frames after a late one did. Undefined while too few have come to say. */
export function sequelOf(last: Life, miss: Miss, nowMs: number): 'resumed' | 'slower' | 'ended' | undefined {
  const { usualMs = miss.usualMs } = last.record;
  let frames = 0;
  for (let { next } = last; next && next.timeMs - last.timeMs <= RESUME_WITHIN_MS; { next } = next) {
    if (gapMs(next) <= Math.min(usualMs * STUTTER_FACTOR, usualMs + miss.lateMs / 2)) return 'resumed';
    if (++frames === NEW_PACE_FRAMES) return 'slower';
  }
  if (nowMs - last.timeMs < RESUME_WITHIN_MS) return undefined;
  return frames >= NEW_PACE_FRAMES / 2 ? 'slower' : 'ended';
}

const RULES: readonly Rule<Case, Finding>[] = [
  rule('cursor', (given) => given.life.surface.role === 'cursor' && nobody(given)),

  rule('hidden', (given) => {
    const { life, whole } = given;
    return saidHidden(life.surface, whole.fromMs, whole.toMs, life.inPaceMs) && nobody(given);
  }),

  rule('not-drawn', (given) => given.sight === 'not-drawn' && nobody(given)),

  // An app that wlhax holds up is asleep. One that waited for a CPU for much of that time was late by itself.
  rule('kept-from-cpu', (given) => {
    const { fromMs, toMs } = given.whole;
    const app = proxyWasLate(given) && !given.afterCommit ? did(given, 'client') : undefined;
    const starvedMs = app?.cause === 'starved' ? (app.threads.at(0)?.starvedMs ?? 0) : 0;
    return starvedMs > (toMs - fromMs) / 3 && blame('client', fromMs, toMs);
  }),

  rule('proxy-late', (given) => proxyWasLate(given) && proxy(given)),

  rule(
    'simulated',
    (given) => given.witness.withheld(given.startMs, given.endMs) && !clientLostMost(given) && proxy(given),
  ),

  // A slow frame at the end of an animation may be the app winding down, but not if it was kept waiting.
  rule('new-pace', (given) => {
    const sequel = sequelOf(given.last, given, given.witness.nowMs);
    const side = likelierSide(given);
    const changed = sequel === 'slower' || (sequel === 'ended' && side === 'client');
    return changed && given.gpuMs <= given.lateMs / 2 && !isOccupied(did(given, side)) && nobody(given);
  }),

  // Firefox holds itself to 60 fps, so on an output that is a little faster it lets every so many callbacks pass.
  rule('skipped', (given) => {
    const { life, witness, lateMs, refreshMs } = given;
    const one = life.skipped && lateMs <= refreshMs * 1.25 && clientLostMost(given);
    return one && witness.probed && !isOccupied(did(given, 'client')) && nobody(given);
  }),

  // Firefox skips a callback that follows a late one at once, and KWin takes a refresh to find its phase again.
  rule('aftermath', (given) => {
    const { before, startMs, lateMs, refreshMs } = given;
    const side = likelierSide(given);
    if (!before || before.blame === side || lateMs > refreshMs * 1.5) return undefined;
    const follows = startMs - before.startMs - before.intervalMs <= AFTERMATH_REFRESHES * refreshMs;
    return follows && unknown(given);
  }),

  rule('maybe-hidden', (given) => given.sight === 'maybe-hidden' && unknown(given)),

  rule(
    'handled-late',
    (given) => given.doubtful && (given.afterCommit || lostAfterReady(given)) && unknown(given),
  ),

  rule('ready-in-time', (given) => readyInTime(given) && afterReady(given)),

  rule('shown-late', (given) => lostAfterReady(given) && afterReady(given)),

  rule(
    'woken-late',
    (given) =>
      given.wait &&
      compositorLostMost(given) &&
      blame('compositor', Math.max(given.wait.startMs, given.startMs), given.wait.endMs),
  ),

  rule('gpu-late', (given) => {
    const { life, gpuMs, clientMs } = given;
    return (
      clientLostMost(given) &&
      gpuMs > clientMs / 2 && { ...blame('client', life.timeMs, readyMs(life)), cause: 'gpu' }
    );
  }),

  // A stopped process holds the other up in ways that the wire does not show, such as by a release point.
  rule('side-stopped', (given) => {
    const [app, compositor] = [did(given, 'client')?.cause, did(given, 'compositor')?.cause];
    const { fromMs, toMs } = given.whole;
    if (app === 'stopped') return compositor !== 'stopped' && blame('client', fromMs, toMs);
    if (compositor !== 'stopped' || (app === 'cpu' && clientLostMost(given))) return undefined;
    const sure = app === 'rest' || !clientLostMost(given) || waitMayBeHidden(given);
    return sure ? blame('compositor', fromMs, toMs) : unknown(given);
  }),

  rule('wait-unseen', (given) => clientLostMost(given) && waitMayBeHidden(given) && unknown(given)),

  rule('committed-late', (given) => {
    const { timeMs, waits, previousMs = given.startMs } = given.life;
    return (
      clientLostMost(given) && blame('client', Math.min(timeMs, waits.usual?.endMs ?? previousMs), timeMs)
    );
  }),

  rule('only-one-busy', (given) => {
    const { life, whole, lead, dueMs } = given;
    const { fromMs, toMs } =
      lead && readyMs(life) < dueMs ? afterReady(given) : { ...whole, toMs: life.timeMs };
    const [app, compositor] = (['client', 'compositor'] as const).map((side) =>
      given.witness.did(side, fromMs, toMs),
    );
    if (app?.cause === 'rest' && isOccupied(compositor) && !compositor?.rested)
      return blame('compositor', fromMs, toMs);
    return (
      compositor?.cause === 'rest' && isOccupied(app) && toMs === life.timeMs && blame('client', fromMs, toMs)
    );
  }),
];

function lossesOf(miss: Miss): Losses {
  const gpuMs = Math.min(miss.gpuMs, miss.clientMs);
  const [wait, client, gpu, show] = (
    readyInTime(miss)
      ? [0, 0, 0, miss.lateMs]
      : [miss.waitedMs, miss.clientMs - gpuMs, gpuMs, miss.shownLateMs]
  ).map((ms) => thousandths(Math.max(0, ms)));
  return { wait, client, gpu, show };
}

function sightOf({ life, afterCommit, shownLateMs, lateMs }: Miss, last: Life, witness: Witness): Sight {
  const silence = afterCommit || shownLateMs > lateMs / 2 ? life.silence : life.silenceBefore;
  return silence ? sightIn(silence, life.surface, witness, last.waits.mute) : 'seen';
}

/** @param last The frame that ended the miss: `miss.life`, or one after it. */
export function verdictOn(miss: Miss, last: Life, before: LateFrame | undefined, witness: Witness): Verdict {
  const whole = { fromMs: Math.min(miss.startMs, readyMs(miss.life)), toMs: miss.endMs };
  const given: Case = { ...miss, last, before, witness, whole, sight: sightOf(miss, last, witness) };
  const { reason, result } = firstToDecide(RULES, given) ?? { reason: 'too-close', result: unknown(given) };
  return { ...result, reason, lostMs: lossesOf(miss) };
}
