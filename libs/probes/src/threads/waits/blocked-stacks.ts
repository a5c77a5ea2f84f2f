import type { SideFacts, ThreadFacts, ThreadSample, Wait } from '@wlhax/model';
import { chargedCall, inRuntime, ownCaller, pathOf, type Call } from '../../calls';
import { countsOf, kernelSetting } from '../../proc';
import { EVENT_LOOP, USUAL_SLEEP } from '../thread';
import { Memory } from './memory';
import { polledBy, systemCallOf, waitedOn, type SystemCall } from './system-call';
import { Unwinder } from './unwinder';

/** Of one side in a sample. */
const MAX_UNWOUND = 3;
const MAX_REMEMBERED = 256;
/** A thread's own event loop is known once it was seen there so often. */
const MIN_LOOP_SIGHTINGS = 2;
/** C++ and Rust compile these into the program. */
const STANDARD = /^<?(std|core|alloc|__gnu_cxx)::|^__gthread_/;

/** The descriptors that a thread polls while its frames are on time. */
interface Loop {
  readonly fds: Set<number>;
  sightings: number;
}

export function refusalNote(whose: string, yama = kernelSetting('yama/ptrace_scope') ?? 0): string {
  const why = [
    'the system forbids reading its memory. In a container, add the capability CAP_SYS_PTRACE.',
    'kernel.yama.ptrace_scope is 1, which allows that only for a command that wlhax launched.',
  ].at(yama);
  return `--profile cannot tell where ${whose} is blocked: ${why ?? `kernel.yama.ptrace_scope is ${yama}, and must be at most 1.`}`;
}

/** @param calls The innermost first; none without libdw. */
export function waitIn(
  calls: readonly Call[],
  systemCall: string | undefined,
  on: string | undefined,
): Wait | undefined {
  const depth = calls.findIndex((one) => !inRuntime(one) && !STANDARD.test(one.name ?? ''));
  const entry = calls.slice(0, depth < 0 ? 1 : depth).findLast(({ name }) => name)?.name;
  // The C library has several names for a function.
  const named = entry === 'syscall' ? undefined : entry?.replace(/^(_+GI_)?_*(libc_)?/, '');
  const outer = depth < 0 ? [] : calls.slice(depth);
  const from = ownCaller(outer) ?? chargedCall(outer)?.name;
  const call = named ?? systemCall ?? (calls.length > 0 ? 'the kernel' : undefined);
  return call === undefined
    ? undefined
    : { call, ...(from && { from }), ...(on && { on }), stack: pathOf(calls) };
}

/** With `--profile`, adds to samples where their threads are blocked. No thread is stopped or traced for it. */
export class Waits {
  private unwinder: Unwinder | undefined;
  /** By thread. */
  private readonly last = new Map<number, { readonly turns: number; readonly wait: Wait | undefined }>();
  private readonly loops = new Map<number, Loop>();
  private readonly refused = new Set<string>();

  constructor(private readonly note: (text: string) => void) {
    try {
      this.unwinder = new Unwinder();
    } catch {
      note(
        '--profile names no callers of a blocked thread: libdw is missing. Install libdw1 (Debian, Ubuntu) or elfutils-libs.',
      );
    }
  }

  /** From a look while frames were on time: learns the app's event loop. The first time, its files are loaded too. */
  learn({ app }: ThreadSample): void {
    const main = app?.threads.find(
      ({ tid, waitingIn = '' }) => tid === app.pid && EVENT_LOOP.test(waitingIn),
    );
    if (!main) return;
    this.inspect(main, undefined, (call, memory) => {
      const loop = this.loops.get(main.tid) ?? { fds: new Set(), sightings: 0 };
      if (this.loops.size >= MAX_REMEMBERED) this.loops.clear();
      this.loops.set(main.tid, loop);
      for (const fd of polledBy(call, memory)) if (loop.fds.size < MAX_REMEMBERED) loop.fds.add(fd);
      if (loop.sightings++ === 0) this.unwinder?.callsOf(main.pid, memory, call);
      return undefined;
    });
  }

  added(sample: ThreadSample): ThreadSample {
    const { app, compositor } = sample;
    return {
      ...sample,
      app: app && this.addedTo(app, 'an app'),
      compositor: compositor && this.addedTo(compositor, 'the compositor'),
    };
  }

  private addedTo(side: SideFacts, whose: string): SideFacts {
    let left = MAX_UNWOUND;
    const threads = side.threads.map((thread) => {
      const { pid, tid, state, waitingIn, usualMs } = thread;
      if (waitingIn === undefined || (state !== 'S' && state !== 'D')) return thread;
      const leads = tid === pid || (usualMs !== undefined && side.drawers === 1);
      const polls = EVENT_LOOP.test(waitingIn);
      const telling = USUAL_SLEEP.test(waitingIn) ? leads : leads || usualMs !== undefined;
      if (!telling || (polls && !side.unread && !this.loops.has(tid)) || left-- <= 0) return thread;
      // Only a wait in a `poll` that is not the event loop's is worth a stack, and is known by having one.
      const wait = this.inspect(thread, whose, (call, memory) => {
        const polled = polledBy(call, memory);
        if (polls && !this.astray(tid, polled) && (!side.unread || this.loops.has(tid))) return undefined;
        const on = waitedOn(pid, call, polled);
        return waitIn(this.unwinder?.callsOf(pid, memory, call) ?? [], call.name, on);
      });
      return { ...thread, wait };
    });
    return { ...side, threads };
  }

  private astray(tid: number, polled: readonly number[]): boolean {
    const { fds, sightings = 0 } = this.loops.get(tid) ?? {};
    return (
      sightings >= MIN_LOOP_SIGHTINGS &&
      polled.length > 0 &&
      Boolean(fds?.size) &&
      !polled.some((fd) => fds?.has(fd))
    );
  }

  /** Calls back only if the thread slept on while its stack was copied. */
  private inspect(
    { pid, tid }: ThreadFacts,
    whose: string | undefined,
    look: (call: SystemCall, memory: Memory) => Wait | undefined,
  ): Wait | undefined {
    const { last } = this;
    const turns = countsOf(pid, tid)?.turns;
    if (turns === undefined) return undefined;
    if (whose && last.get(tid)?.turns === turns) return last.get(tid)?.wait;
    let memory: Memory | undefined;
    try {
      const call = systemCallOf(pid, tid);
      memory = call && new Memory(pid, call.sp);
      if (!call || !memory || countsOf(pid, tid)?.turns !== turns) return undefined;
      const wait = look(call, memory);
      if (last.size >= MAX_REMEMBERED) last.clear();
      last.set(tid, { turns, wait });
      return wait;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === undefined) throw error;
      if (whose && /EPERM|EACCES/.test(code) && this.refused.size < this.refused.add(whose).size)
        this.note(refusalNote(whose));
      return undefined;
    } finally {
      memory?.close();
    }
  }
}
