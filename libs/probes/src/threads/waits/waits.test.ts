import { stackFrameAt } from '../../stack-frames';
import { refusalNote, blockingCallOf } from './blocked-stacks';
import { demangled } from './demangle';
import { callerOf } from './frame-pointer';

it.each([
  ['_ZN12_GLOBAL__N_14Page6layoutEi', 'Page::layout'],
  [
    '_ZNSt11this_thread9sleep_forIlSt5ratioILl1ELl1000EEEEvRKNSt6chrono8durationIT_T0_EE',
    'std::this_thread::sleep_for',
  ],
  ['_ZNK5CacheclEv', 'Cache::operator()'],
  ['_ZN3app4draw17h0123456789abcdefE', 'app::draw'],
  ['_ZN4Page6layoutEi.isra.0', 'Page::layout'],
  ['_ZL4drawi.constprop.0.cold', 'draw'],
  ['load_thumbnail', 'load_thumbnail'],
])('reads %s as %s', (symbol, name) => {
  expect(demangled(symbol)).toBe(name);
});

describe('a wait', () => {
  const libc = (name) => stackFrameAt('/usr/lib/libc.so.6', name);
  const own = (name) => stackFrameAt('/opt/app', name);

  it("is the outermost call of the runtime, from the app's own code", () => {
    const viaToolkit = [
      libc(undefined),
      libc('__nanosleep'),
      stackFrameAt('/usr/lib/libglib.so', 'g_usleep'),
      own('load'),
    ];
    expect(blockingCallOf(viaToolkit, undefined, undefined)).toEqual({
      call: 'nanosleep',
      from: 'load',
      stack: ['load', 'g_usleep', '__nanosleep', '[libc.so.6]'],
    });
    expect(
      blockingCallOf(
        [libc('pthread_mutex_lock'), own('std::mutex::lock'), own('Cache::get')],
        'futex',
        'a lock',
      ),
    ).toMatchObject({
      call: 'std::mutex::lock',
      from: 'Cache::get',
      on: 'a lock',
    });
  });

  it.each(['/home/me/thumbs.cpython-311.so', '/usr/lib/python3/dist-packages/thumbs.so'])(
    'is from the function in %s, not from the interpreter that called it',
    (path) => {
      const python = stackFrameAt('/usr/bin/python3.11', '_PyEval_EvalFrameDefault');
      const calls = [libc('usleep'), stackFrameAt(path, 'load.isra.0'), python];
      expect(blockingCallOf(calls, undefined, undefined).from).toBe('load');
    },
  );

  it("is from the app's own library, not from the program that called it", () => {
    const calls = [libc('usleep'), stackFrameAt('/opt/libown.so', 'load'), own('run')];
    expect(blockingCallOf(calls, undefined, undefined).from).toBe('load');
  });

  it('is only the system call where there is no stack', () => {
    expect(blockingCallOf([], 'read', 'a pipe')).toEqual({ call: 'read', on: 'a pipe', stack: [] });
    expect(blockingCallOf([], undefined, undefined)).toBeUndefined();
  });
});

it("finds a frame's end from its prologue, past an old return address among its locals", () => {
  const [CODE, STACK] = [0x1000, 0x8000];
  // push rbp; mov rbp, rsp; sub rsp, 32; call …; and at 0x40, another call.
  const code = Buffer.alloc(0x100);
  code.set([0x55, 0x48, 0x89, 0xe5, 0x48, 0x83, 0xec, 32, 0xe8]);
  code.set([0xe8], 0x40);
  const words = [0, CODE + 13, 0, 0, 0x9000, CODE + 0x45].map(BigInt);
  const memory = {
    bytes: (address, length) =>
      address < CODE ? Buffer.alloc(0) : code.subarray(address - CODE, address - CODE + length),
    word: (address) => words[(address - STACK) / 8],
  };
  expect(callerOf(memory, { pc: CODE + 12, sp: STACK })).toEqual({
    pc: CODE + 0x44,
    sp: STACK + 48,
    fp: 0x9000n,
  });
  words[5] = BigInt(CODE + 0x80);
  expect(callerOf(memory, { pc: CODE + 12, sp: STACK })).toBeUndefined();
});

it.each([
  [0, /CAP_SYS_PTRACE/],
  [1, /a command that wlhax launched/],
  [3, /is 3, and must be at most 1/],
])("says why a stack may not be read, with Yama's setting at %d", (yama, why) => {
  expect(refusalNote('an app', yama)).toMatch(why);
});
