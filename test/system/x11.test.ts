import { desktop } from '../harness/desktops';

const FREEZES = `XAUTHORITY=/dev/null glxinfo -B; glxgears & sleep 2.5
for _ in 1 2 3 4 5; do kill -STOP $!; sleep 0.15; kill -CONT $!; sleep 0.7; done; kill $!`;

it('counts five freezes of glxgears as its stutters, behind an Xwayland that wants its cookie', async () => {
  const proxy = (await desktop('sway')).proxy(['--x11', 'sh', '-c', FREEZES]);
  const { clients } = await proxy.report();
  const stopped = clients[0].surfaces[0].lateFrames.filter(({ cause }) => cause === 'stopped');
  expect(stopped).toMatchObject(Array(5).fill({ blame: 'client' }));
  expect([proxy.run.status, proxy.run.stderr]).toEqual([
    0,
    expect.stringContaining('Authorization required'),
  ]);
});
