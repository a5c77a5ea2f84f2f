import fc from 'fast-check';
import { CaptureEncoder } from '../capture/encoder';
import { plain, spelt, windowScript } from '../testing/log-script';
import { replayed } from '../testing/replay';
import { INPUT_MESSAGES, leaksIn, logWithSecrets, WORD, WRITERS } from '../testing/secrets';

const LOG = spelt(windowScript());
const ERROR = 'xdg_surface@7: error 4: a real one';

/** Every sink is fed from the records, so what they and the model lack, it cannot have. */
async function leaksOf(log, options = {}) {
  const parts = [];
  const encoder = new CaptureEncoder({ masked: true, fromLog: true }, (bytes) =>
    parts.push(Buffer.from(bytes)),
  );
  const sinks = [{ name: 'capture', record: (one) => encoder.add(one), stop: () => encoder.flush() }];
  const { texts, findings, notices } = await replayed(log, { sinks, ...options });
  return leaksIn(Buffer.concat([...parts, Buffer.from(JSON.stringify([texts, findings, notices]))]));
}

it.each(Object.keys(WRITERS))(
  'lets nothing that was typed out of a log of %s',
  async (writer) => {
    const logs = fc
      .shuffledSubarray(INPUT_MESSAGES, { minLength: 1, maxLength: 3 })
      .chain((messages) => logWithSecrets(writer, messages));
    const property = fc.asyncProperty(logs, async (log) => expect(await leaksOf(log)).toEqual([]));
    await fc.assert(property, { seed: 11, numRuns: 100 });
    const [whole] = fc.sample(logWithSecrets(writer, INPUT_MESSAGES), { seed: 1, numRuns: 1 });
    expect(await leaksOf(whole, { showInput: true })).not.toEqual([]);
  },
  60_000,
);

it('reads a text of several lines as one message, and the error after it as an error', async () => {
  const text = 'f("a")\n\nthe display gave Broken pipe\nb';
  const typed = plain(60, true, `zwp_text_input_v3@20.set_surrounding_text("${text}", 1, 2)`);
  const { messages, findings } = await replayed([...LOG, typed, ERROR].join('\n'), { showInput: true });
  expect(messages.at(-2).args).toEqual({ text, cursor: 1, anchor: 2 });
  expect(findings).toMatchObject([{ rule: 'protocol-error' }]);
});

it('goes on after a text whose end is missing', async () => {
  const typed = plain(21, true, `zwp_text_input_v3@20.set_surrounding_text("a\n${WORD} display: Broken pipe`);
  const log = [...LOG.toSpliced(17, 0, typed), ERROR].join('\n');
  const { clients, findings } = await replayed(log);
  expect([clients[0].frames, findings.length, await leaksOf(log)]).toEqual([3, 1, []]);
});

it('takes no error from a text whose start is missing', async () => {
  expect(await leaksOf([`${WORD} display: Broken pipe`, 'the end", 1, 1)', ...LOG].join('\n'))).toEqual([]);
});
