import { evaluate } from './evaluate';

const APP = {
  bound: new Map([['xdg_wm_base', 1]]),
  drew: true,
  hasInputDevices: true,
  outputSize: undefined,
};
const NO_WINDOW = { app: { ...APP, drew: false } };
const exited = (status) => ({ status, text: `exited with status ${status}` });
const finding = (rule, severity = 'warning') => ({ rule, severity, message: `It is ${rule}.` });

function seen(run = {}, findings = []) {
  const usual = {
    app: APP,
    answersPings: true,
    startupMs: 100,
    shownMs: 1000,
    output: ['pid 12: starting'],
  };
  return { run: { ...usual, ...run }, findings };
}

const PLAIN = seen({ shownMs: 2000 }, [finding('object-leak')]);

it.each([
  ['ok', 'hide=wl_seat', {}, []],
  ['ok', 'hide=wl_seat', {}, [finding('object-leak'), finding('stutter')]],
  ['warning', 'scale=1.25', {}, [finding('blurry')]],
  ['error', 'scale=1.25', {}, [finding('invalid-argument', 'error')]],
  ['requires', 'hide=wl_seat', { ...NO_WINDOW, exit: exited(1), output: ['no seat'] }, []],
  ['error', 'hide=wl_seat', { ...NO_WINDOW, exit: exited(1), output: ['pid 34: starting'] }, []],
  ['error', 'hide=wl_seat', { exit: exited(1), output: ['Error 22 dispatching to Wayland display.'] }, []],
  ['error', 'hide=wl_seat', { ...NO_WINDOW, exit: exited(0) }, []],
  ['error', 'unplug', { switchedOnMs: 1, exit: exited(1), output: ['no output'] }, []],
  ['error', 'unplug', { switchedOnMs: 1, exit: exited(0) }, []],
  [
    'error',
    'version=wl_seat:1',
    { exit: exited(134), output: ['bye'] },
    [finding('protocol-error', 'error'), finding('crash', 'error')],
  ],
  [
    'crashed',
    'hide=wl_seat',
    { exit: exited(134), output: ['assertion failed'] },
    [finding('crash', 'error')],
  ],
  ['crashed', 'hide=wl_seat', { exit: exited(11), output: ['ExceptionHandler::GenerateDump'] }, []],
  ['hung', 'hidden', { switchedOnMs: 1, blocked: true, overdue: 'pong' }, []],
  ['warning', 'hidden', { switchedOnMs: 1, blocked: true }, []],
  ['error', 'scale=2', { switchedOnMs: 1, scriptError: 'no such button' }, []],
  ['skipped', 'unplug@5s', {}, []],
  ['hung', 'hidden', { switchedOnMs: 1, overdue: 'frame' }, []],
  ['hung', 'hide=wl_seat', { ...NO_WINDOW, overdue: 'window' }, []],
  ['requires', 'hide=wl_output', { ...NO_WINDOW, overdue: 'window' }, []],
])('gives %s for %s (%#)', (result, scenario, run, findings) => {
  expect(evaluate(scenario, seen(run, findings), PLAIN).result).toBe(result);
});

it.each([
  ['skipped', 'hold-buffers', {}, { changed: false, detail: 'why' }],
  ['ok', 'close', { exit: exited(1), shownMs: 10 }, { changed: true }],
  ['ok', 'close', { overdue: 'frame' }, { changed: true }],
  ['hung', 'close', { overdue: 'pong' }, { changed: true }],
  ['error', 'close', { exit: exited(1) }, { changed: false }],
])('gives %s for %s by its effect (%#)', (result, scenario, run, effect) => {
  expect(evaluate(scenario, { ...seen({ switchedOnMs: 1, ...run }), effect }, PLAIN).result).toBe(result);
});

it('skips a scenario that a short-lived app never met', () => {
  const short = seen({ exit: exited(0), shownMs: 50 });
  expect(evaluate('unplug', short, short).result).toBe('skipped');
});

it('goes on after a plain run that draws but ignores pings, and not after one that is stuck', () => {
  const results = [true, false].map(
    (animates) => evaluate('plain', seen({ overdue: 'pong', animates }), undefined).result,
  );
  expect(results).toEqual(['warning', 'hung']);
});

it.each([
  [
    'panic: assignment to entry in nil map',
    ['#', 'goroutine 1 [running]:', 'main.bindWayland()', '    /src/main.go:9 +0x2c'],
  ],
  [
    'Exception in thread \\"main\\" java.lang.NullPointerException',
    ['#', '    at Wayland.bind(Wayland.java:4)'],
  ],
  [
    'TypeError: seat is undefined',
    ['/app.js:3', 'seat.get();', '     ^', '#', '    at main (/app.js:3:6)', 'Node.js v20.1.0'],
  ],
  ["KeyError: 'seat'", ['Traceback (most recent call last):', '  File "wayland.py", line 2', '#', 'bye']],
])('calls it a crash, and quotes: %s', (reason, lines) => {
  const output = lines.map((line) => (line === '#' ? reason.replaceAll('\\', '') : line));
  const { result, message } = evaluate(
    'hide=wl_seat',
    seen({ ...NO_WINDOW, exit: exited(2), output }),
    PLAIN,
  );
  expect([result, message]).toEqual(['crashed', expect.stringContaining(`"${reason}"`)]);
});
