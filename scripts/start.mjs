/** `npm start`: sets up what is missing, then shows wlhax at work in the best way that this machine allows. */
import { execFileSync, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { join, resolve } from 'node:path';
import { ensureSystemPackages } from './system-packages.mjs';
import { ensureBuilt, ROOT } from './workspace.mjs';

const HEADLESS_DURATION = '7s';
const REPORT = ['--report', 'wlhax-report.html'];
const DEMO = [process.execPath, join(ROOT, 'dist/wlhax-demo.js'), '--fault', 'cpu,blocked', '--leak'];
/** Weston's client and the demo side by side; the first goes when its connection does. */
const CLIENTS = ['sh', '-c', 'weston-simple-shm 2>/dev/null & exec "$@"', 'sh', ...DEMO];

const SCRIPTED = ['--script', join(ROOT, 'examples/demo.mjs')];

ensureBuilt();
const help = execFileSync(process.execPath, [join(ROOT, 'dist/wlhax-proxy.js'), '--help'], {
  encoding: 'utf8',
});

const given = process.argv.slice(2);
/** The options before the command, without their values. @type {string[]} */
const flags = [];
let commandAt = 0;
while (given[commandAt]?.startsWith('-') && given[commandAt] !== '--') {
  const [flag, ...value] = given[commandAt].split('=');
  flags.push(flag);
  commandAt += value.length === 0 && help.includes(`  ${flag} <`) ? 2 : 1;
}
/** @param {string[]} names */
const names = (...names) => flags.some((flag) => names.includes(flag));

const logsToTerminal = given.some(
  (arg, index) => arg === '--log=-' || (arg === '--log' && given[index + 1] === '-'),
);
const onTerminal =
  process.stdin.isTTY && process.stdout.isTTY && process.env.TERM !== 'dumb' && !logsToTerminal;
const hasDesktop = existsSync(
  resolve(process.env.XDG_RUNTIME_DIR ?? '/nonexistent', process.env.WAYLAND_DISPLAY || 'wayland-0'),
);

/** Whether a compositor that a script can run on is installed. */
function takesInput() {
  const has = (/** @type {string} */ program) =>
    (process.env.PATH ?? '').split(':').some((folder) => existsSync(join(folder, program)));
  return has('dbus-daemon') && ['sway', 'kwin_wayland', 'mutter'].some(has);
}

async function chooseArguments() {
  const hasCommand = commandAt < given.length;
  const onDesktop = hasDesktop && !names('--headless-compositor');
  // An option that lacks its value is left for wlhax to refuse.
  if (
    names('--replay', '--upstream', '--help', '-h', '--version', '-V', '--deploy-dir') ||
    commandAt > given.length
  )
    return given;
  const duration = onTerminal || names('--duration') ? [] : ['--duration', HEADLESS_DURATION];
  if (onDesktop) return onTerminal || given.length > 0 ? given : [...duration, '--', ...DEMO];
  if (given.length === 0 && takesInput()) {
    console.error('A script types into a demo client, on a private headless compositor.');
    return [...SCRIPTED, ...REPORT, '--', ...DEMO, '--enter-ms', '250'];
  }
  const hasWeston =
    process.platform === 'linux' && (await ensureSystemPackages(['weston', 'weston-simple-shm']));
  if (hasCommand) return ['--headless-compositor', ...given];
  const report = given.length > 0 ? [] : REPORT;
  if (hasWeston) {
    console.error('Two demo clients run on a private headless Weston.');
    return ['--headless-compositor', ...given, ...duration, ...report, '--', ...CLIENTS];
  }
  console.error('Weston is not available, so this is a replay: a capture of two demo clients on Weston.');
  return [
    '--replay',
    join(ROOT, 'test/samples/version-1.wlhax'),
    ...given,
    ...(onTerminal ? ['--pace'] : []),
    ...report,
  ];
}

const args = await chooseArguments();
const bin = join(ROOT, 'dist', onTerminal && !args.includes('--script') ? 'wlhax.js' : 'wlhax-proxy.js');
// npm runs scripts in the package's folder; the user's paths are relative to where they typed.
const child = spawn(process.execPath, [bin, ...args], {
  stdio: 'inherit',
  cwd: process.env.INIT_CWD,
});
for (const signal of /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGUSR2']))
  process.on(signal, () => child.kill(signal));
child.on('exit', (code, signal) => process.exit(code ?? 128 + (signal ? constants.signals[signal] : 0)));
