import { openSync, statSync } from 'node:fs';
import { koffi, libc, native, type NativeFunction as Native } from '@wlhax/sys';
import { stackFrameAt, MAX_DEPTH, type StackFrame } from '../../stack-frames';
import { demangled } from './demangle';
import { callerOf, type Registers } from './frame-pointer';
import type { ProcessMemory } from './memory';

/** DWARF register numbers. */
const REGISTER = process.arch === 'x64' ? { sp: 7, fp: 6 } : { sp: 31, fp: 29 };
const MAX_PROCESSES = 6;
const MAX_NAMED = 4096;
/** The memory map is read again after this long, to find libraries that were loaded since. */
const MAPS_FRESH_MS = 2000;
/** The layout of an `Elf64_Sym`, in 64-bit words. */
const SYMBOL = { words: 3, size: 2 };
const OUTERMOST = /^_*(start|clone3?)$/;

/** `A` stands for an address. */
const PROTOTYPES = {
  begin: 'A dwfl_begin(A)',
  end: 'void dwfl_end(A)',
  reportBegin: 'void dwfl_report_begin(A)',
  report: 'int dwfl_linux_proc_report(A, int)',
  reportEnd: 'int dwfl_report_end(A, A, A)',
  attach: 'bool dwfl_attach_state(A, A, int, A, A)',
  frames: 'int dwfl_getthread_frames(A, int, A, A)',
  setRegisters: 'bool dwfl_thread_state_registers(A, int, uint, void *)',
  setPc: 'void dwfl_thread_state_register_pc(A, A)',
  pcOf: 'bool dwfl_frame_pc(A, void *, void *)',
  moduleAt: 'A dwfl_addrmodule(A, A)',
  pathOf: 'const char *dwfl_module_info(A, A, A, A, A, A, A, A)',
  symbolAt: 'const char *dwfl_module_addrinfo(A, A, void *, void *, A, A, A)',
  // Unlike libdw's standard search, it asks no debuginfod server.
  findDebugInfo: 'int dwfl_build_id_find_debuginfo(A, A, A, A, A, A, uint, A)',
} as const;

const typed = (prototype: string): string => prototype.replace(/\bA\b/g, 'uintptr_t');

interface AddressSpace {
  readonly session: number;
  readonly calls: Map<number, StackFrame | undefined>;
  mappedMs: number;
}

interface Walk {
  readonly pid: number;
  readonly memory: ProcessMemory;
  registers: Registers;
  readonly pcs: number[];
  /** Just past the last word of the stack that was read, which is the stack pointer of the last frame. */
  reached: number;
}

/**
 * Turns a copy of a sleeping thread's stack into function names, with elfutils' libdw. It does not attach to the
 * process.
 */
export class Unwinder {
  private readonly dw: Record<keyof typeof PROTOTYPES, Native>;
  /** By pid, least recently used first. */
  private readonly spaces = new Map<number, AddressSpace>();
  /** `Dwfl_Callbacks` and `Dwfl_Thread_Callbacks`, to which libdw keeps pointers. */
  private readonly finders = new BigUint64Array(new ArrayBuffer(4 * 8));
  private readonly readers = new BigUint64Array(new ArrayBuffer(6 * 8));
  private readonly onFrame: bigint;
  private walk!: Walk;

  /** Throws if libdw is missing. */
  constructor() {
    const library = koffi().load('libdw.so.1');
    const functions = Object.entries(PROTOTYPES).map(([name, one]) => [name, library.func(typed(one))]);
    const dw = (this.dw = Object.fromEntries(functions) as Unwinder['dw']);
    const callback = (prototype: string, answer: (...args: never[]) => unknown): bigint =>
      BigInt(koffi().register(answer, koffi().pointer(koffi().proto(typed(prototype)))));
    this.finders.set([
      callback('int FindElf(A, A, const char *, A, A, A)', (_, __, path: string) => this.open(path)),
      callback('int FindDebugInfo(A, A, A, A, A, A, uint, A)', (...args) => dw.findDebugInfo(...args)),
    ]);
    this.readers.set([
      callback('int NextThread(A, A, A)', () => 0),
      callback('bool GetThread(A, int, A, A)', () => true),
      callback('bool ReadWord(A, A, A, A)', (_, address: number, to: number) =>
        this.read(Number(address), to),
      ),
      callback('bool SetRegisters(A, A)', (thread: number) => this.setRegisters(thread)),
    ]);
    this.onFrame = callback('int OnFrame(A, A)', (frame: number) => {
      const [pc, exact] = [new BigUint64Array(1), new Uint8Array(1)];
      // The return address minus 1 lies inside the caller's call instruction.
      return Number(
        !dw.pcOf(frame, pc, exact) || this.walk.pcs.push(Number(pc[0]) - 1 + exact[0]) >= MAX_DEPTH,
      );
    });
  }

  /** The innermost first. It ends at the first address that lies in no file. */
  callsOf(pid: number, memory: ProcessMemory, registers: Registers): StackFrame[] {
    const walk: Walk = (this.walk = { pid, memory, registers, pcs: [], reached: registers.sp });
    const space = this.spaceOf(pid);
    if (!space) return [];
    const unwind = (): StackFrame[] => {
      this.dw.frames(space.session, pid, this.onFrame, 0);
      const calls = walk.pcs.map((pc) => this.callAt(space, pc));
      return calls.slice(0, calls.includes(undefined) ? calls.indexOf(undefined) : undefined) as StackFrame[];
    };
    const calls = unwind();
    const stuck = calls.length === walk.pcs.length && calls.length < MAX_DEPTH && calls.length > 0;
    if (process.arch !== 'x64' || !stuck || OUTERMOST.test(calls[calls.length - 1].name ?? '')) return calls;
    const caller = callerOf(memory, { pc: walk.pcs[calls.length - 1], sp: walk.reached });
    if (!caller) return calls;
    walk.registers = caller;
    return unwind();
  }

  private spaceOf(pid: number): AddressSpace | undefined {
    const { dw, spaces } = this;
    const known = spaces.get(pid);
    const space = known ?? {
      session: dw.begin(libc().address(this.finders)),
      calls: new Map(),
      mappedMs: -Infinity,
    };
    if (!space.session) return undefined;
    spaces.delete(pid);
    for (const [oldest, { session }] of [...spaces].slice(0, 1 - MAX_PROCESSES)) {
      dw.end(session);
      spaces.delete(oldest);
    }
    spaces.set(pid, space);
    if (performance.now() - space.mappedMs < MAPS_FRESH_MS) return space;
    space.mappedMs = performance.now();
    dw.reportBegin(space.session);
    dw.report(space.session, pid);
    dw.reportEnd(space.session, 0, 0);
    if (!known) dw.attach(space.session, 0, pid, libc().address(this.readers), 0);
    return space;
  }

  private callAt({ session, calls }: AddressSpace, pc: number): StackFrame | undefined {
    const { dw } = this;
    const module = Number.isSafeInteger(pc) && dw.moduleAt(session, pc);
    if (!module) return undefined;
    if (calls.size >= MAX_NAMED) calls.clear();
    if (!calls.has(pc)) {
      const [offset, symbol] = [new BigUint64Array(1), new BigUint64Array(SYMBOL.words)];
      const name = dw.symbolAt(module, pc, offset, symbol, 0, 0, 0);
      // libdw also returns a symbol that only precedes the address.
      const inside = name && offset[0] < symbol[SYMBOL.size];
      calls.set(
        pc,
        stackFrameAt(
          String(dw.pathOf(module, 0, 0, 0, 0, 0, 0, 0)),
          inside ? demangled(String(name)) : undefined,
        ),
      );
    }
    return calls.get(pc);
  }

  /** A sandboxed app has different files under the same paths. libdw closes the descriptor. */
  private open(path: string): number {
    for (const place of [`/proc/${this.walk.pid}/root${path}`, path]) {
      try {
        if (statSync(place).isFile()) return openSync(place, 'r');
      } catch {
        // Under `chroot` the path is already complete, so try the next.
      }
    }
    return -1;
  }

  private read(address: number, to: number): boolean {
    const word = this.walk.memory.word(address);
    if (word === undefined) return false;
    this.walk.reached = Math.max(this.walk.reached, address + 8);
    native(typed('A memcpy(A, void *, size_t)'))(to, BigUint64Array.of(word), 8);
    return true;
  }

  private setRegisters(thread: number): boolean {
    const { dw } = this;
    const { pc, sp, fp } = this.walk.registers;
    dw.setPc(thread, pc);
    if (fp !== undefined) dw.setRegisters(thread, REGISTER.fp, 1, BigUint64Array.of(fp));
    return Boolean(dw.setRegisters(thread, REGISTER.sp, 1, BigUint64Array.of(BigInt(sp))));
  }
}
