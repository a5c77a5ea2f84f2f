import { join } from 'node:path';
import { sway, weston } from '../harness/compositors';
import { startProxy } from '../harness/proxy';
import { sleep, start, tempDir, until } from '../harness/resources';
import { APPS } from './apps';

export const COMPOSITORS = { Weston: weston, sway };

export const FREEZE_MS = 150;
/** Enough for a 24 fps film to find its pace again. */
const BETWEEN_MS = 500;
/** A frame that was due as the freeze began was committed a little before it, or comes a little after its end. */
const MARGIN_MS = 40;
const WARM_UP_FRAMES = 120;

const unixMs = () => performance.timeOrigin + performance.now();

/** Stops the app and the compositor in turn, `rounds` times each, and returns the report with when that was. */
export async function freezeInTurn(app, compositorName, rounds, proxyArgs = []) {
  const compositor = await COMPOSITORS[compositorName]();
  const proxy = await startProxy(compositor.socket, proxyArgs);
  const dir = tempDir();
  const run = start(APPS[app](dir), {
    env: {
      ...compositor.env,
      WAYLAND_DISPLAY: proxy.socket,
      XDG_RUNTIME_DIR: tempDir(),
      TMPDIR: dir,
      XDG_CACHE_HOME: join(dir, 'cache'),
    },
  });
  await until(async () => (await proxy.metric('wlhax_frames_total')) >= WARM_UP_FRAMES, 90_000);
  const freezes = [];
  for (let turn = 0; turn < rounds * 2; turn++) {
    const side = turn % 2 === 0 ? 'client' : 'compositor';
    const pid = side === 'client' ? -run.pid : compositor.run.pid;
    // The freezes begin at every phase of a frame.
    await sleep(BETWEEN_MS + ((turn * 7) % 41));
    const startMs = unixMs();
    process.kill(pid, 'SIGSTOP');
    await sleep(FREEZE_MS);
    process.kill(pid, 'SIGCONT');
    freezes.push({ side, startMs, endMs: unixMs() });
  }
  await sleep(BETWEEN_MS);
  return { freezes, report: await proxy.stop() };
}

/**
 * What wlhax said of each freeze: `right`, `wrong`, `unknown` or `missed`. The verdict is that of the late frames
 * that span most of the freeze; one wrong name among them makes it wrong.
 */
export function outcomes({ freezes, report }) {
  const originMs = Date.parse(report.startedAt);
  const lateFrames = report.clients.flatMap(({ surfaces }) =>
    surfaces.flatMap(({ lateFrames }) => lateFrames),
  );
  return freezes.map(({ side, startMs, endMs }) => {
    const late = lateFrames.filter(({ timeMs, intervalMs }) => {
      const atMs = originMs + timeMs;
      return (
        atMs > startMs - 2 * MARGIN_MS && atMs < endMs + 3 * MARGIN_MS && intervalMs >= FREEZE_MS - MARGIN_MS
      );
    });
    const blames = late.map(({ blame }) => blame);
    const wrong = blames.some((blame) => blame !== side && blame !== 'unknown');
    const outcome = wrong
      ? 'wrong'
      : blames.includes(side)
        ? 'right'
        : blames.length > 0
          ? 'unknown'
          : 'missed';
    return { side, outcome, causes: late.map(({ cause }) => cause), timeMs: startMs - originMs };
  });
}
