import { play, repeat } from '../testing/play';

const bind = (name, version) => (client) =>
  client.request(client.registry, 'bind', { interface: name, version });

// prettier-ignore
it.each([
  [/the interface has no request/, /make one that it keeps. Or use wl_fixes.destroy_registry/, (client) => client.request(1, 'get_registry')],
  [/the interface has no request/, /make one that it keeps. Each one/, bind('wl_shell', 1)],
  [/version 2 of the interface has no request/, /bind version 3, which has wl_output.release/, bind('wl_output', 2)],
  [/the client has not destroyed them/, /destroy it after use/, bind('wl_output', 3)],
])('says %s of leaked objects, and advises %s', (message, advice, create) => {
  const findings = play((client) => repeat(240, () => (create(client), client.scene.wait(33))));
  expect(findings).toMatchObject([{ rule: 'object-leak', message: expect.stringMatching(message), advice: expect.stringMatching(advice) }]);
});
