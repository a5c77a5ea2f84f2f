import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { scene } from '@wlhax/model/testing';
import { UserError } from '@wlhax/sys';
import { ReplaySource } from '../replay/replay-source';
import { spelt, windowScript } from '../testing/log-script';
import { observed, replayed } from '../testing/replay';
import { CaptureEncoder } from './encoder';

async function record(play, fromLog = false) {
  const parts = [];
  const encoder = new CaptureEncoder({ masked: true, fromLog }, (bytes) => parts.push(Buffer.from(bytes)));
  const live = await observed(play.source(), {
    sinks: [{ name: 'capture', record: (one) => encoder.add(one), stop: () => encoder.flush() }],
  });
  return { live, bytes: Buffer.concat(parts) };
}

function typingScene() {
  const window = scene().toplevel().animate({ frames: 20, waitMs: 12.345 });
  window.client.event(window.client.ask('zwp_text_input_manager_v3', 'get_text_input'), 'commit_string', {
    text: 'hunter2',
  });
  window.client.disconnect();
  return window.scene;
}

it.each([1, 7, 100_000])(
  'gives back the same messages and times, read %d bytes at a time',
  async (chunkBytes) => {
    const { live, bytes } = await record(typingScene());
    const again = await replayed(bytes, { chunkBytes });
    expect(again.texts).toEqual(live.texts);
    expect(again.messages.map(({ timeMs }) => timeMs)).toEqual(live.messages.map(({ timeMs }) => timeMs));
    expect(again.notices).toEqual([]);
  },
);

it('stores no typed text, and does not show the mask as if it were the text', async () => {
  const { bytes } = await record(typingScene());
  expect(bytes.includes('hunter2')).toBe(false);
  expect((await replayed(gzipSync(bytes), { showInput: true })).texts.at(-1)).toMatch(
    /commit_string\(text: <masked>\)/,
  );
});

it('replays up to a cut anywhere, and says so', async () => {
  const { live, bytes } = await record(typingScene());
  for (let length = 300; length < bytes.length - 200; length += 37) {
    const { texts, notices, clients, findings, session } = await replayed(bytes.subarray(0, length));
    expect(texts).toEqual(live.texts.slice(0, texts.length));
    expect(notices).toEqual([expect.stringMatching(/was cut short at byte \d+/)]);
    expect([clients[0].complete, session.source.truncated, findings]).toEqual([false, true, []]);
  }
});

it('keeps all that a log says besides its messages', async () => {
  const log = spelt(windowScript(6)).toSpliced(20, 4, '...');
  const source = await ReplaySource.open(
    Readable.from([
      Buffer.from([...log, 'Error 71 (Protocol error) dispatching to Wayland display.'].join('\n')),
    ]),
  );
  const { live, bytes } = await record({ source: () => source }, true);
  const again = await replayed(bytes);
  expect(live.findings).toMatchObject([{ rule: 'protocol-error' }]);
  expect([again.texts, again.findings, again.notices]).toEqual([live.texts, live.findings, live.notices]);
});

it('refuses a newer version by name', async () => {
  await expect(replayed('WLHAXCAP\x05\0\0\0rest')).rejects.toThrow(
    /version 5, and this wlhax reads up to version 4/,
  );
});

it('survives random damage', async () => {
  const { bytes } = await record(typingScene());
  const outcomes = new Set();
  const property = fc.asyncProperty(
    fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { minLength: 1, maxLength: 6 }),
    async (changes) => {
      const damaged = Buffer.from(bytes);
      for (const [at, byte] of changes) damaged[at] = byte;
      try {
        const { clients, notices } = await replayed(damaged);
        for (const { incomplete = '' } of clients) expect(incomplete).not.toMatch(/wlhax failed/);
        outcomes.add(notices.length > 0 ? 'noted' : 'read');
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        outcomes.add('refused');
      }
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 500 });
  expect(outcomes).toEqual(new Set(['noted', 'read', 'refused']));
});
