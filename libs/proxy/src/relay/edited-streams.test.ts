import { closeSync, fstatSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import fc from 'fast-check';
import { edit, feedback, holdFor } from '@wlhax/edits';
import { Epoll, libc, SocketIo, socketPair } from '@wlhax/sys';
import { Link } from './link';
import { OWN, READ_BYTES, RecordKind } from './ring';
import { StrictApp, StrictCompositor } from './testing/strict-peers';

const folder = mkdtempSync(join(tmpdir(), 'wlhax-'));
const files = [0, 1, 2]
  .map((name) => openSync(join(folder, `${name}`), 'w'))
  .map((fd) => ({ fd, inode: fstatSync(fd).ino }));
afterAll(() => {
  for (const { fd } of files) closeSync(fd);
  rmSync(folder, { recursive: true });
});

const dawdle = edit(
  'dawdle',
  () => ({ 'wl_callback.done': () => holdFor(3), 'wl_buffer.release': () => holdFor(7) }),
  { summary: 'hold events' },
);
const [FEEDBACK, DAWDLE] = [feedback, dawdle].map((one) => ({ what: one.name, edit: one, value: undefined }));

/** A link between two strict peers, which moves only when told to. */
class Rig {
  timeMs = 0;
  recorded = { request: [], event: [] };
  /** Where each held run of requests ends, in the gate's count. */
  held = [];
  handedOver = false;
  app: StrictApp;
  compositor: StrictCompositor;
  private position = 0;
  private context;

  constructor() {
    const [[appFd, clientFd], [compositorFd, upstreamFd]] = [socketPair(), socketPair()];
    [this.app, this.compositor] = [new StrictApp(appFd, files), new StrictCompositor(compositorFd, files)];
    const readBuffer = new Uint8Array(new ArrayBuffer(READ_BYTES));
    const ignore = () => undefined;
    const traffic = (_link, kind, _timeMs, length) => {
      const way = kind & ~OWN;
      if (kind === way)
        this.recorded[way === RecordKind.event ? 'event' : 'request'].push(
          Buffer.from(readBuffer.subarray(0, length)),
        );
      if (way !== RecordKind.event) this.position += length;
      if (way === RecordKind.heldRequest) this.held.push(this.position);
    };
    this.context = {
      ...{ io: new SocketIo(), epoll: new Epoll(), budget: { queued: 0, limit: 500 }, watchers: [] },
      ...{ readBuffer, readView: new DataView(readBuffer.buffer), readAddress: libc().address(readBuffer) },
      ...{ links: new Map(), retries: new Set(), timed: new Set(), now: () => this.timeMs },
      tap: { traffic, record: ignore, news: ignore, close: ignore },
      note: (text) => expect(text).toBeUndefined(),
    };
    this.context.links.set(1, new Link(1, undefined, clientFd, this.context));
    this.link.attach(upstreamFd);
    this.link.startEditing();
    this.choose(FEEDBACK);
    for (const step of ['greet', 'setUp']) {
      this.app.batch(() => this.app[step]());
      this.settle(true);
    }
  }

  get link(): Link {
    return this.context.links.get(1);
  }

  choose(...edits) {
    if (!this.handedOver) this.link.edit((editor) => editor.setEdits(edits, this.timeMs));
  }

  turn() {
    this.link.edit((editor) => editor.tick(++this.timeMs));
    const ready = this.context.epoll.wait(0);
    this.context.epoll.dispatch();
    return ready > 0;
  }

  gate(on) {
    if (!this.handedOver) this.link.setGated(on);
    if (!this.link.gated) this.held = [];
  }

  release() {
    if (this.held.length > 0) this.link.release(this.held.shift());
  }

  handOver() {
    Link.restore(1, deserialize(serialize(this.link.take())), this.context);
    this.handedOver = true;
    this.held = [];
  }

  /** Runs until nothing moves. A gate stays on, so its count must reach the end by itself. */
  settle(presenting) {
    const { app, compositor } = this;
    for (let quiet = 0; quiet < 10;) {
      if (presenting)
        compositor.batch(() => compositor.feedbacks.slice().forEach((_, index) => compositor.present(index)));
      for (const end of [app, compositor]) end.write(READ_BYTES);
      const busy = [this.turn(), app.read(READ_BYTES), compositor.read(READ_BYTES), this.held.length > 0];
      this.release();
      quiet = busy.includes(true) || !app.idle || !compositor.idle ? 0 : quiet + 1;
    }
  }

  expectWhole() {
    const { app, recorded } = this;
    this.settle(true);
    expect(app.open).toBe(0);
    expect(Buffer.concat(recorded.request).equals(Buffer.concat(app.written))).toBe(true);
    expect(Buffer.concat(recorded.event).equals(Buffer.concat(app.got))).toBe(true);
    if (!this.handedOver) expect(this.compositor.commits.other).toBe(0);
  }

  close() {
    this.link?.end('done');
    this.context.epoll.close();
    for (const { fd } of [this.app, this.compositor]) libc().close(fd);
  }
}

function withRig(work) {
  const rig = new Rig();
  try {
    work(rig);
    rig.expectWhole();
  } finally {
    rig.close();
  }
}

const times = (count, work) => Array.from({ length: count }, (_, index) => work(index));
const ofApp = (name) => (rig, n) => rig.app.batch(() => rig.app[name](n));
const burst = ({ app }, n) => app.batch(() => times(n, () => app.region()));
const size = (n) => (n % 3 === 0 ? READ_BYTES : 1 + (n % 41));

const STEPS = {
  ...Object.fromEntries(
    ['frame', 'sync', 'pool', 'keyboard', 'region', 'touch', 'destroy'].map((name) => [name, ofApp(name)]),
  ),
  manyPools: ({ app }, n) => app.batch(() => times(n % 40, (index) => app.pool(index))),
  appWrites: ({ app }, n) => app.write(size(n)),
  appReads: ({ app }, n) => app.read(size(n)),
  compositorWrites: ({ compositor }, n) => compositor.write(size(n)),
  compositorReads: ({ compositor }, n) => compositor.read(size(n)),
  present: ({ compositor }, n) => compositor.batch(() => compositor.present(n)),
  flow: (rig, n) =>
    times(1 + (n % 8), (index) =>
      ['appWrites', 'turn', 'compositorReads', 'compositorWrites', 'turn', 'appReads'].forEach((step) =>
        STEPS[step](rig, n + index),
      ),
    ),
  turn: (rig) => rig.turn(),
  settle: (rig) => rig.settle(false),
  gate: (rig, n) => rig.gate(n % 2 === 0),
  release: (rig) => rig.release(),
  dawdle: (rig, n) => rig.choose(FEEDBACK, ...(n % 2 ? [DAWDLE] : [])),
  handOver: (rig, n) => n % 5 === 0 && rig.handOver(),
};

it.each([
  ['while the ids climb over open feedbacks', { burst }],
  [
    'with a protocol that the catalog lacks',
    {
      unknown: ofApp('unknown'),
      climb(rig, n) {
        rig.settle(true);
        rig.app.batch(() => times(n, (index) => (index % 8 ? rig.app.region() : rig.app.unknown(index))));
        rig.settle(true);
      },
    },
  ],
])(
  'gives both sides a valid stream %s, however reads, descriptors, the gate and a hand-over fall',
  (_, more) => {
    const steps = { ...STEPS, ...more };
    const step = fc.tuple(fc.constantFrom(...Object.keys(steps)), fc.noBias(fc.nat(700)));
    fc.assert(
      fc.property(fc.array(step, { maxLength: 100, size: 'max' }), (script) =>
        withRig((rig) => script.forEach(([name, n]) => steps[name](rig, n))),
      ),
      { seed: Number(process.env.SEED ?? 19), numRuns: Number(process.env.RUNS ?? 40) },
    );
  },
);

it("moves one of the app's objects aside where it meets a feedback that stays open, also after a hand-over", () => {
  withRig((rig) => {
    const { ids: slots } = rig.link.edits.editor.upstream;
    ofApp('frame')(rig, 1);
    burst(rig, 600);
    ofApp('frame')(rig, 2);
    rig.settle(false);
    expect(slots.state.displaced).toBe(1);
    rig.handOver();
    burst(rig, 2000);
    rig.settle(false);
    expect(rig.link.edits.editor.upstream.ids.state.displaced).toBeLessThan(2600 / 100);
    rig.app.batch(() => times(2600, () => rig.app.destroy(0)));
    rig.settle(true);
    expect(rig.link.edits.editor.upstream.ids.state.moved.size).toBe(0);
  });
});

it('holds a commit at the gate, and lets its feedback go ahead', () => {
  withRig((rig) => {
    rig.gate(true);
    ofApp('frame')(rig, 1);
    rig.app.write(READ_BYTES);
    rig.turn();
    expect(rig.held).toHaveLength(3);
    const commitsAfter = times(
      3,
      () => (rig.release(), rig.compositor.read(READ_BYTES), rig.compositor.commits.asked),
    );
    expect(commitsAfter).toEqual([0, 0, 1]);
  });
});
