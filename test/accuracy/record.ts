/** Runs a real app on a real compositor under wlhax, does something to it, and keeps the capture with the truth. */
import { chmodSync, copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { desktop, inTree, userDir, type Desktop, type DesktopName } from '../harness/desktops';
import { sleep, start, until } from '../harness/resources';
import { hidings, input, type Input } from '../harness/window-control';
import { APPS, type AppName } from './apps';
import type { Fault, Span, Truth } from './truth';

export interface Plan {
  readonly app: AppName;
  readonly compositor: DesktopName;
  readonly kind: Truth['kind'];
  readonly probes: boolean;
  /** How many delays, or for a healthy run how many seconds. */
  readonly amount?: number;
}

const SETTLE_MS = { firefox: 8000, other: 1500 };
const BETWEEN_FAULTS_MS = 380;
/** One under a second, and one that outlasts Mutter's three seconds before `suspended`. */
const HIDDEN_MS = { cover: 700, minimise: 3400, workspace: 1200 };

const unixMs = (): number => performance.timeOrigin + performance.now();

/** The harness's end of `delay.c`. */
class Delays {
  readonly file: string;

  constructor(
    dir: string,
    readonly side: Fault['side'],
  ) {
    this.file = join(dir, side);
    writeFileSync(this.file, '');
    chmodSync(this.file, 0o666);
    this.order(0);
  }

  async put(cause: Fault['cause'], ms: number): Promise<Fault> {
    this.order(cause === 'cpu' ? ms : -ms);
    await sleep(BETWEEN_FAULTS_MS);
    await until(() => readFileSync(this.file).readDoubleLE(16) > 0, 3000);
    const done = readFileSync(this.file);
    return { side: this.side, cause, startMs: done.readDoubleLE(8), endMs: done.readDoubleLE(16) };
  }

  private order(ms: number): void {
    const words = new Int32Array([ms, Number(this.side === 'compositor'), 0, 0, 0, 0]);
    writeFileSync(this.file, words, { flag: 'r+' });
  }
}

/** Each side and cause in turn. 31 lengths from 20 to 50 ms come round, from a start that differs by run. */
async function putFaults(delays: Delays[], count: number, seed: number): Promise<Fault[]> {
  const faults: Fault[] = [];
  for (let turn = 0; turn < count; turn++)
    faults.push(await delays[turn % 2].put(turn % 4 < 2 ? 'cpu' : 'blocked', 20 + ((seed + turn * 12) % 31)));
  return faults;
}

async function hideInTurn(on: Desktop, keys: Input | undefined): Promise<Truth['hidden']> {
  const spans = [];
  for (const [how, [hide, show]] of Object.entries(hidings(on, keys))) {
    const startMs = unixMs();
    await hide();
    await sleep(HIDDEN_MS[how]);
    await show();
    spans.push({ how, startMs, endMs: unixMs() });
    await sleep(900);
  }
  return spans;
}

/** Writes the capture to `file`. */
export async function record(plan: Plan, file: string): Promise<Truth> {
  const { app, compositor, kind, probes } = plan;
  const dir = userDir();
  const library = join(dir, 'delay.so');
  const delays = [new Delays(dir, 'client'), new Delays(dir, 'compositor')];
  const faulty = kind === 'faults';
  if (faulty)
    await start(inTree(['cc', '-shared', '-fPIC', '-o', library, join(__dirname, 'delay.c')])).exited;
  const on = await desktop(compositor, {
    // Tiled, an app is drawn in software at the size of the output. Firefox stays so: then it covers its own toplevel.
    SWAY_CONFIG: app === 'firefox' ? '' : 'for_window [all] floating enable',
    // Or each new effect would lose frames to the compiling of its shaders.
    MESA_SHADER_CACHE_DIR: '/tmp/wlhax-test-shaders',
    ...(faulty && { PRELOAD: library, DELAY_FILE: delays[1].file }),
  });
  const keys = compositor === 'weston' ? undefined : await input(on);
  const preload = faulty ? ['env', `LD_PRELOAD=${library}`, `DELAY_FILE=${delays[0].file}`] : [];
  const proxy = on.proxy([...(probes ? [] : ['--no-probes']), '--', ...preload, ...APPS[app](on.dir)]);
  await sleep(SETTLE_MS[app] ?? SETTLE_MS.other);
  const startMs = unixMs();
  await sleep(kind === 'healthy' ? (plan.amount ?? 4) * 1000 : 700);
  const seed = [...`${app}${compositor}${probes}`].reduce((sum, letter) => sum + letter.charCodeAt(0), 0);
  const faults = faulty ? await putFaults(delays, plan.amount ?? 12, seed) : [];
  const hidden = kind === 'hidden' ? await hideInTurn(on, keys) : [];
  const steady = { startMs, endMs: unixMs() };
  const originMs = Date.parse((await proxy.stop()).startedAt);
  copyFileSync(proxy.capture, file);
  const since = (ms: number): number => Math.round((ms - originMs) * 10) / 10;
  const placed = <T extends Span>(span: T): T => ({
    ...span,
    startMs: since(span.startMs),
    endMs: since(span.endMs),
  });
  return {
    app,
    compositor,
    kind,
    probes,
    steady: placed(steady),
    faults: faults.map(placed),
    hidden: hidden.map(placed),
  };
}
