import type { SideFacts, ThreadFacts, ThreadSample, BlockingCall } from '@wlhax/model';
import { kernelSetting, schedStatsOf } from '@wlhax/sys';
import { attributedFrame, inRuntime, ownCaller, pathOf, type StackFrame } from '../../stack-frames';
import { EVENT_LOOP, USUAL_SLEEP } from '../thread';
import { EventLoop } from './event-loop';
import { ProcessMemory } from './memory';
import { polledBy, systemCallOf, waitedOn, type SystemCall } from './system-call';
import { Unwinder } from './unwinder';

/** Per side and sample. */
const MAX_UNWOUND = 3;
const MAX_REMEMBERED = 256;
/** C++ and Rust compile these into the program. */
const STANDARD = /^<?(std|core|alloc|__gnu_cxx)::|^__gthread_/;

export function refusalNote(target: string, yama = kernelSetting('yama/ptrace_scope') ?? 0): string {
  const why = [
    'the system forbids reading its memory. In a container, add the capability CAP_SYS_PTRACE.',
    'kernel.yama.ptrace_scope is 1, which allows that only for a command that wlhax launched.',
  ].at(yama);
  return `--profile cannot tell where ${target} is blocked: ${why ?? `kernel.yama.ptrace_scope is ${yama}, and must be at most 1.`}`;
}

/** @param calls The innermost first; empty without libdw. */
export function blockingCallOf(
  calls: readonly StackFrame[],
  systemCall: string | undefined,
  on: string | undefined,
): BlockingCall | undefined {
  const depth = calls.findIndex((one) => !inRuntime(one) && !STANDARD.test(one.name ?? ''));
  const entry = calls.slice(0, depth < 0 ? 1 : depth).findLast(({ name }) => name)?.name;
  // The C library has several names for a function.
  const named = entry === 'syscall' ? undefined : entry?.replace(/^(_+GI_)?_*(libc_)?/, '');
  const outer = depth < 0 ? [] : calls.slice(depth);
  const nearest = attributedFrame(outer);
  const from = (nearest?.origin === 'bundled' && nearest.name) || (ownCaller(outer) ?? nearest?.name);
  const call = named ?? systemCall ?? (calls.length > 0 ? 'the kernel' : undefined);
  return call === undefined
    ? undefined
    : { call, ...(from && { from }), ...(on && { on }), stack: pathOf(calls) };
}

/** With `--profile`, adds the stacks of blocked threads to samples. No thread is stopped or traced for that. */
export class BlockedStacks {
  private unwinder: Unwinder | undefined;
  /** By thread. */
  private readonly last = new Map<
    number,
    { readonly turns: number; readonly wait: BlockingCall | undefined }
  >();
  private readonly loops = new Map<number, EventLoop>();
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

  /**
   * Learns the app's event loop from a sample taken while frames were on time. The first call also loads its symbols.
   */
  learnEventLoop({ app }: ThreadSample): void {
    const main = app?.threads.find(
      ({ tid, waitingIn = '' }) => tid === app.pid && EVENT_LOOP.test(waitingIn),
    );
    if (!main) return;
    this.inspect(main, undefined, (call, memory) => {
      const loop = this.loops.get(main.tid) ?? new EventLoop();
      if (this.loops.size >= MAX_REMEMBERED) this.loops.clear();
      this.loops.set(main.tid, loop);
      loop.learn(polledBy(call, memory));
      if (loop.sightings === 1) this.unwinder?.callsOf(main.pid, memory, call);
      return undefined;
    });
  }

  addStacks(sample: ThreadSample): ThreadSample {
    const { app, compositor } = sample;
    return {
      ...sample,
      app: app && this.addStacksTo(app, 'an app'),
      compositor: compositor && this.addStacksTo(compositor, 'the compositor'),
    };
  }

  private addStacksTo(side: SideFacts, target: string): SideFacts {
    let left = MAX_UNWOUND;
    const threads = side.threads.map((thread) => {
      const { pid, tid, state, waitingIn, usualMs } = thread;
      if (waitingIn === undefined || (state !== 'S' && state !== 'D')) return thread;
      const leads = tid === pid || (usualMs !== undefined && side.drawers === 1);
      const polls = EVENT_LOOP.test(waitingIn);
      const relevant = USUAL_SLEEP.test(waitingIn) ? leads : leads || usualMs !== undefined;
      if (!relevant || (polls && !side.unread && !this.loops.has(tid)) || left-- <= 0) return thread;
      // A `poll` gets a stack only if it is not the event loop's. The model recognises such a wait by its stack.
      const wait = this.inspect(thread, target, (call, memory) => {
        const polled = polledBy(call, memory);
        if (polls && !this.loops.get(tid)?.excludes(polled) && (!side.unread || this.loops.has(tid)))
          return undefined;
        const on = waitedOn(pid, call, polled);
        return blockingCallOf(this.unwinder?.callsOf(pid, memory, call) ?? [], call.name, on);
      });
      return { ...thread, wait };
    });
    return { ...side, threads };
  }

  /** Calls back only if the thread stayed asleep while its stack was copied. */
  private inspect(
    { pid, tid }: ThreadFacts,
    target: string | undefined,
    examine: (call: SystemCall, memory: ProcessMemory) => BlockingCall | undefined,
  ): BlockingCall | undefined {
    const { last } = this;
    const turns = schedStatsOf(pid, tid)?.turns;
    if (turns === undefined) return undefined;
    if (target && last.get(tid)?.turns === turns) return last.get(tid)?.wait;
    let memory: ProcessMemory | undefined;
    try {
      const call = systemCallOf(pid, tid);
      memory = call && new ProcessMemory(pid, call.sp);
      if (!call || !memory || schedStatsOf(pid, tid)?.turns !== turns) return undefined;
      const wait = examine(call, memory);
      if (last.size >= MAX_REMEMBERED) last.clear();
      // A look at the event loop names no call, and must not stand for a later look at the same sleep.
      if (target) last.set(tid, { turns, wait });
      return wait;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === undefined) throw error;
      if (target && /EPERM|EACCES/.test(code) && this.refused.size < this.refused.add(target).size)
        this.note(refusalNote(target));
      return undefined;
    } finally {
      memory?.close();
    }
  }
}
