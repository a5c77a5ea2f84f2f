import { weston } from '../harness/compositors';
import { DEMO, startProxy } from '../harness/proxy';
import { start, until } from '../harness/resources';
import { jaeger } from '../harness/stack';

/** The attributes of the frames that Jaeger finds by tags, through the API that its search page uses. */
async function framesWith(api, tags) {
  const query = { service: 'wlhax', operation: 'frame', tags: JSON.stringify(tags), limit: 500 };
  const { data } = await api('../traces', query);
  return data
    .flatMap(({ spans }) => spans)
    .filter(({ operationName }) => operationName === 'frame')
    .map((span) => Object.fromEntries(span.tags.map(({ key, value }) => [key, value])));
}

(process.env.WLHAX_JAEGER || process.env.CI ? describe : describe.skip)('with a real Jaeger', () => {
  it('cause=starved finds the frames that waited for a CPU, and no others', async () => {
    const [compositor, { api, http }] = [await weston(), await jaeger()];
    const proxy = await startProxy(compositor.socket, ['--otlp', http]);
    start([...DEMO, '--fault', 'starved,blocked'], {
      env: { ...compositor.env, WAYLAND_DISPLAY: proxy.socket },
    });
    const stutters = (cause) => proxy.metric('wlhax_stutter_causes_total', `blame="client",cause="${cause}"`);
    await until(async () => (await stutters('starved')) >= 2 && (await stutters('blocked')) >= 2, 40_000);
    const { lateFrames } = (await proxy.stop()).clients[0].surfaces[0];
    const starved = lateFrames.filter(({ cause }) => cause === 'starved');

    await until(async () => {
      const found = (await framesWith(api, { cause: 'starved' }))
        .map(({ frame, cause, thread }) => [frame, cause, thread])
        .sort(([a], [b]) => a - b);
      expect(found).toEqual(starved.map(({ frame, thread }) => [frame, 'starved', thread]));
    });
  }, 120_000);
});
