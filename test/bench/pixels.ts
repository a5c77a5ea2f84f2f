import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { desktop } from '../harness/desktops';
import { startProxy } from '../harness/proxy';
import { onCleanup, ROOT, sleep, start, tempDir } from '../harness/resources';
import { compiled, cpuPercent } from './measure';
import { show } from './results';

const WARM_UP_MS = 6000;
const MEASURED_SECONDS = 10;
const POOL = `/dev/shm/wlhax-bench-${process.pid}`;

const residentMiB = (pid) =>
  parseInt(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

/** A proxy whose client has animated for a while. */
async function animating(on, size, flags) {
  const proxy = await startProxy(on.socket, ['--feedback', ...flags]);
  const app = start([process.execPath, '--import', 'tsx', join(__dirname, 'full-frames.ts'), POOL, ...size], {
    cwd: ROOT,
    env: { WAYLAND_DISPLAY: proxy.socket },
  });
  onCleanup(() => rmSync(POOL, { force: true }));
  await sleep(WARM_UP_MS);
  if (app.status !== undefined) throw new Error(app.stderr);
  return proxy;
}

export async function pixels() {
  const loop = compiled('pixels', tempDir());
  for (const size of [
    ['1920', '1080'],
    ['3840', '2160'],
  ]) {
    const on = await desktop('sway');
    const results = [];
    let loopPercent;
    for (const flags of [[], ['--pixels']]) {
      const proxy = await animating(on, size, flags);
      const percent = await cpuPercent(proxy.run.pid, MEASURED_SECONDS * 1000);
      loopPercent ??= parseFloat(
        (await start([loop, POOL, ...size, String(MEASURED_SECONDS)]).exited).stdout,
      );
      const { clients, pixels: frames } = await proxy.stop();
      // Headless sway tells no refresh period, so a missed refresh shows as a stutter.
      const {
        stutters,
        presentation: { presented },
      } = clients[0].surfaces[0];
      const missedRefreshes = Object.values<number>(stutters).reduce((sum, count) => sum + count);
      results.push({
        percent,
        frames,
        missed: `${missedRefreshes} of ${presented}`,
        share: missedRefreshes / presented,
      });
    }
    const [off, reading] = results;
    const [name, judged] = [size.join('×'), size[0] === '1920'];
    const ratio = (reading.percent - off.percent) / loopPercent;
    show(`${name}, C loop`, `${loopPercent.toFixed(1)}% of a core`);
    show(
      `${name}, added by --pixels`,
      `${(reading.percent - off.percent).toFixed(1)}%, ${ratio.toFixed(2)}×`,
      judged && '2×',
      ratio <= 2,
    );
    show(
      `${name}, frames skipped`,
      `${reading.frames.skipped} of ${reading.frames.read}`,
      judged && 'none',
      reading.frames.skipped === 0,
    );
    show(
      `${name}, refreshes missed: without; with`,
      `${off.missed}; ${reading.missed}`,
      judged && 'no more',
      reading.share <= off.share,
    );
  }
}

/** Memory over ten minutes at 1920×1080. */
export async function pixelsSoak() {
  const proxy = await animating(await desktop('sway'), ['1920', '1080'], ['--pixels']);
  const sizes = [];
  for (let minute = 0; minute < 10; minute++)
    sizes.push(await sleep(60_000).then(() => residentMiB(proxy.run.pid)));
  const growth = Math.max(...sizes.slice(5)) / Math.max(...sizes.slice(0, 5));
  show('memory after each minute', `${sizes.map(Math.round).join(' ')} MiB`, 'flat', growth <= 1.1);
}
