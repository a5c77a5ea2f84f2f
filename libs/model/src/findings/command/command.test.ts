import { Catalog, Decoder } from '@wlhax/wire';
import { scene } from '../../testing/scene';

/** Plays the script between a command's start and its end, and returns the findings about that end. */
function ending(exit, script = undefined) {
  const played = scene();
  played.model.launch({ command: 1, program: 'app', pid: 100 }, new Decoder(new Catalog()).objects, 0);
  script?.(played);
  played.model.exit(1, exit, played.timeMs);
  return played.findings.filter(({ rule }) => ['crash', 'command-failed', 'never-connected'].includes(rule));
}

function unplug(played, afterMs = 3, info = {}) {
  const client = played.client(info);
  client.event(client.registry, 'global', { name: 7, interface: 'wl_output', version: 4 });
  client.toplevel().animate({ frames: 3 });
  client.event(client.registry, 'global_remove', { name: 7 });
  played.wait(afterMs);
  client.disconnect();
}

it('names the signal of a crash, and what had just happened', () => {
  expect(ending({ signal: 'SIGSEGV' }, unplug)).toMatchObject([
    {
      rule: 'crash',
      severity: 'error',
      client: 1,
      message: 'app crashed with SIGSEGV (a bad memory access): an output was removed 3.0 ms before.',
      evidence: expect.arrayContaining([
        expect.objectContaining({ text: expect.stringContaining('global_remove') }),
      ]),
    },
  ]);
});

it('leaves out what happened long before', () => {
  expect(ending({ signal: 'SIGSEGV' }, (played) => unplug(played, 5000))[0].message).toMatch(/access\)\.$/);
});

it("knows a crash behind a wrapper by the shell's status", () => {
  expect(ending({ status: 134 }, (played) => unplug(played, 3, { pid: 101 }))[0].message).toMatch(
    /crashed with SIGABRT.*exit status 134: an output was removed/,
  );
});

it('says which basic globals an app that gave up had not bound, and which were not offered', () => {
  const [finding] = ending({ status: 1 }, (played) => {
    const client = played.client();
    ['wl_compositor', 'wl_shm', 'wl_seat', 'wl_output'].forEach((name, index) => {
      client.event(client.registry, 'global', { name: index, interface: name, version: 1 });
      if (index < 3) client.request(client.registry, 'bind', { name: index, interface: name, version: 1 });
    });
    client.disconnect();
  });
  expect(finding).toMatchObject({
    rule: 'command-failed',
    message:
      'app exited with status 1 before its first frame: it asked for the globals and bound none of xdg_wm_base, wl_output; the compositor offered no xdg_wm_base.',
  });
});

it("takes a status after the user's own key for no fault, but names the key of a crash", () => {
  const pressKey = (played) => {
    const window = played.toplevel().animate({ frames: 3 });
    window.client.event(window.client.keyboard(window), 'key');
  };
  expect(ending({ status: 4 }, pressKey)).toEqual([]);
  expect(ending({ signal: 'SIGABRT' }, pressKey)[0].message).toMatch(/it got a key event/);
});

it('says that the compositor held every buffer', () => {
  const [{ message }] = ending({ signal: 'SIGABRT' }, (played) =>
    played.toplevel().show().show().client.disconnect(),
  );
  expect(message).toMatch(/: the compositor held all 2 of its buffers\.$/);
});

it.each([{ status: 0 }, { status: 124 }, { signal: 'SIGINT' }, { signal: 'SIGKILL', byWlhax: true }])(
  'finds nothing in an end that was asked for: %j',
  (exit) => expect(ending(exit, unplug)).toEqual([]),
);

it.each([
  [['x11'], /Most likely it used X11/, /--x11/],
  [['running-copy', 'x11'], /handed over to a copy/, /Quit the running copy/],
  [['sandbox'], /sandbox/, /WAYLAND_DISPLAY/],
  [[], /X11.*running copy.*sandboxed/, /--x11/],
])('says why a command never connected, given the hints %j', (hints, message, advice) => {
  expect(ending({ status: 0, hints })).toMatchObject([
    {
      rule: 'never-connected',
      message: expect.stringMatching(message),
      advice: expect.stringMatching(advice),
    },
  ]);
});

it('does not guess at X11 for a command that crashed first, or has an Xwayland', () => {
  expect(ending({ signal: 'SIGSEGV' })).toMatchObject([
    { message: expect.stringMatching(/before it connected/) },
  ]);
  expect(ending({ status: 0, hints: ['xwayland'] })).toEqual([]);
});
