import { ftruncateSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { Catalog, Decoder, encodeMessage, Framer } from '@wlhax/wire';
import { sway, weston } from './harness/compositors';
import { Peer } from './harness/peer';
import { startProxy } from './harness/proxy';
import { tempDir, until } from './harness/resources';

const COMPOSITORS = { weston, sway };
const DEFAULTS = { int: 0, uint: 0, fixed: 0, string: '', object: null };

/** A client that sends whatever it is told to, which libwayland would refuse. */
class Offender {
  events = [];
  private decoder = new Decoder(new Catalog());
  private nextId = 2;
  private read = 0;
  private framer = new Framer((view, start, end) => {
    for (let at = start; at < end; at += this.events.at(-1).bytes)
      this.events.push(this.decoder.decode('event', 0, view, at));
  });

  constructor(public peer) {}

  send(id, name, given = {}) {
    const spec = this.decoder.objects.get(id).spec.messageNamed('request', name);
    const made = spec.args.some(({ type }) => type === 'new_id') ? this.nextId++ : undefined;
    const args = Object.fromEntries(
      spec.args.map((arg) => [
        arg.name,
        arg.name in given ? given[arg.name] : (DEFAULTS[arg.type] ?? (arg.type === 'new_id' ? made : null)),
      ]),
    );
    const bytes = encodeMessage(id, spec, args);
    this.decoder.decode('request', 0, new DataView(new Uint8Array(bytes).buffer), 0);
    this.peer.trySend(bytes, args.fd ? [args.fd] : []);
    return made;
  }

  /** Until an event comes for the object, or the compositor hangs up. */
  async hear(id) {
    await until(() => {
      const fresh = new Uint8Array(this.peer.poll().bytes.subarray(this.read));
      this.read += fresh.length;
      this.framer.push(new DataView(fresh.buffer), 0, fresh.length);
      return this.peer.ended || this.events.some(({ object }) => object.id === id);
    });
  }

  roundtrip() {
    return this.hear(this.send(1, 'sync'));
  }

  bind(name, version = 1) {
    const global = this.events.find(({ args }) => args.interface === name);
    return this.send(2, 'bind', { name: global.args.name, interface: name, version });
  }
}

/** A window that has had its first configure, and a buffer for it. */
async function open(socket, file) {
  const c = new Offender(Peer.connect(socket));
  c.send(1, 'get_registry');
  await c.roundtrip();
  const [compositor, base] = [c.bind('wl_compositor', 4), c.bind('xdg_wm_base')];
  const pool = c.send(c.bind('wl_shm'), 'create_pool', { fd: file, size: 400 });
  const buffer = c.send(pool, 'create_buffer', { width: 10, height: 10, stride: 40 });
  const surface = c.send(compositor, 'create_surface');
  const xdg = c.send(base, 'get_xdg_surface', { surface });
  const toplevel = c.send(xdg, 'get_toplevel');
  c.send(surface, 'commit');
  await c.hear(xdg);
  const ack = () => c.send(xdg, 'ack_configure', c.events.find(({ object }) => object.id === xdg).args);
  const show = () => (c.send(surface, 'attach', { buffer }), c.send(surface, 'commit'));
  const viewport = (global = c.bind('wp_viewporter')) => c.send(global, 'get_viewport', { surface });
  return { c, compositor, base, pool, buffer, surface, xdg, toplevel, ack, show, viewport };
}

/** Both compositors end the connection for these. */
const ENFORCED: [string, (window) => unknown][] = [
  ['version-too-low', ({ c }) => c.send(c.bind('wl_output'), 'release')],
  ['bad-bind', ({ c }) => c.bind('wl_compositor', 99)],
  ['null-argument', ({ c, base }) => c.send(base, 'get_xdg_surface')],
  ['wrong-interface', ({ c, surface, pool }) => c.send(surface, 'attach', { buffer: pool })],
  [
    'use-after-destroy',
    ({ c, surface, buffer }) => (c.send(buffer, 'destroy'), c.send(surface, 'attach', { buffer })),
  ],
  ['invalid-argument', ({ c, surface }) => c.send(surface, 'set_buffer_scale')],
  [
    'bad-buffer-layout',
    ({ c, pool }) => c.send(pool, 'create_buffer', { width: 10, height: 11, stride: 40 }),
  ],
  ['unconfigured-buffer', ({ show }) => show()],
  ['bad-configure-serial', ({ c, xdg }) => c.send(xdg, 'ack_configure', { serial: 999_999 })],
  [
    'role-conflict',
    ({ c, compositor, surface }) =>
      c.send(c.bind('wl_subcompositor'), 'get_subsurface', {
        surface,
        parent: c.send(compositor, 'create_surface'),
      }),
  ],
  [
    'missing-role',
    ({ c, compositor, base }) => {
      const xdg = c.send(base, 'get_xdg_surface', { surface: c.send(compositor, 'create_surface') });
      c.send(xdg, 'set_window_geometry', { width: 1, height: 1 });
    },
  ],
];

/** One of them, or both, may let these pass. */
const TOLERATED: typeof ENFORCED = [
  ['duplicate-object', ({ viewport }) => (viewport(), viewport())],
  ['destroy-order', ({ c, xdg }) => c.send(xdg, 'destroy')],
  [
    'min-size-over-max',
    ({ c, toplevel, ack, show }) => {
      c.send(toplevel, 'set_min_size', { width: 9, height: 9 });
      c.send(toplevel, 'set_max_size', { width: 8, height: 8 });
      ack();
      show();
    },
  ],
  [
    'viewport-outside-buffer',
    ({ c, viewport, ack, show }) => (
      c.send(viewport(), 'set_source', { width: 11, height: 1 }),
      ack(),
      show()
    ),
  ],
  [
    'incomplete-positioner',
    ({ c, compositor, base, xdg }) => {
      const menu = c.send(base, 'get_xdg_surface', { surface: c.send(compositor, 'create_surface') });
      c.send(menu, 'get_popup', { parent: xdg, positioner: c.send(base, 'create_positioner') });
    },
  ],
];

it.each(Object.keys(COMPOSITORS))(
  "names the rule behind %s's errors, and those that it lets pass",
  async (name) => {
    const proxy = await startProxy((await COMPOSITORS[name]()).socket);
    const file = openSync(join(tempDir(), 'pool'), 'w+');
    ftruncateSync(file, 400);
    const cases = [...ENFORCED, ...TOLERATED];
    for (const [, script] of cases) {
      const window = await open(proxy.socket, file);
      script(window);
      await window.c.roundtrip();
      window.c.peer.close();
    }
    const { clients, findings } = await proxy.stop();
    expect(clients).toHaveLength(cases.length);
    cases.forEach(([rule], index) => {
      const { id, ending } = clients[index];
      const story = { rule: 'protocol-error', advice: expect.stringMatching(`^The cause is ${rule}:`) };
      const ended = index < ENFORCED.length || ending.outcome === 'error';
      expect(findings.filter(({ client }) => client === id)).toMatchObject([
        { rule, severity: 'error' },
        ...(ended ? [story] : []),
      ]);
    });
  },
);
