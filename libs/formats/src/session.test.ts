import { scene } from '@wlhax/model/testing';
import { observed } from './testing/replay';

const source = () => scene().toplevel().animate({ frames: 10 }).scene.source();

it.each([
  ['throws', () => JSON.parse('')],
  ['rejects', async () => JSON.parse('')],
])('switches off a sink that %s, with one notice', async (_, event) => {
  const stop = jest.fn();
  const { notices, clients } = await observed(source(), { sinks: [{ name: 'faulty', event, stop }] });
  expect(notices).toEqual([expect.stringMatching(/^the faulty sink failed and is switched off: .*JSON/)]);
  expect([clients[0].frames, clients[0].complete, stop.mock.calls.length]).toEqual([10, true, 1]);
});

it('lets go of the source and the other sinks when one cannot start', async () => {
  const [stopSource, stopSink] = [jest.fn(), jest.fn()];
  const sinks = [
    { name: 'first', stop: stopSink },
    { name: 'second', start: () => Promise.reject(new Error('no')) },
  ];
  await expect(observed({ ...source(), stop: stopSource }, { sinks })).rejects.toThrow('no');
  expect([stopSource.mock.calls.length, stopSink.mock.calls.length]).toEqual([1, 1]);
});
