import { DESKTOPS, desktop } from '../harness/desktops';

it.each(DESKTOPS)('observes an app on %s', async (name) => {
  const { clients } = await (await desktop(name)).proxy(['--', 'timeout', '1', 'weston-simple-egl']).report();
  expect(clients[0].surfaces[0].frames).toBeGreaterThan(3);
});
