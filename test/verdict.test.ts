import { weston } from './harness/compositors';
import { DEMO, startProxy } from './harness/proxy';
import { sleep, start, until } from './harness/resources';

/** Stops one process in mid-animation, and returns the window's figures. */
async function afterStopping(choose, durationMs, args = []) {
  const compositor = await weston();
  const proxy = await startProxy(compositor.socket, args);
  const app = start(DEMO, { env: { ...compositor.env, WAYLAND_DISPLAY: proxy.socket } });
  await until(async () => (await proxy.metric('wlhax_frames_total')) > 30);
  const { pid } = choose({ app, wlhax: proxy.run });
  process.kill(pid, 'SIGSTOP');
  await sleep(durationMs);
  process.kill(pid, 'SIGCONT');
  const frames = await proxy.metric('wlhax_frames_total');
  await until(async () => (await proxy.metric('wlhax_frames_total')) > frames + 15);
  const [surface] = (await proxy.stop()).clients[0].surfaces;
  return {
    ...surface,
    long: surface.lateFrames.filter(({ intervalMs }) => intervalMs > durationMs * 0.8),
    status: proxy.run.status,
  };
}

it('blames nobody when wlhax itself is stopped', async () => {
  expect((await afterStopping(({ wlhax }) => wlhax, 200)).long).toMatchObject([
    { blame: 'unknown', cause: 'proxy' },
  ]);
});

it('counts a long freeze as a pause where only the wire is seen, which a budget can catch', async () => {
  const { long, pauses, status } = await afterStopping(({ app }) => app, 1200, [
    '--no-probes',
    '--budget',
    'pause.max<1s',
  ]);
  expect([long, pauses.count, status]).toEqual([[], 1, 3]);
});
