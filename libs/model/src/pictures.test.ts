import { Pictures } from './pictures';

it('keeps at most 64 MiB, and thins the uneventful pictures first and evenly', () => {
  const pictures = new Pictures();
  const png = 'A'.repeat(1024 * 1024);
  for (let id = 0; id < 1000; id++) {
    pictures.add({ id, timeMs: id * 1000, client: 1, reason: id === 501 ? 'step' : 'frame', png });
    if (id === 502) pictures.event({ type: 'hang', client: { id: 1 } });
  }
  const ids = pictures.all.map(({ id }) => id);
  expect([ids.length, ids]).toEqual([64, expect.arrayContaining([0, 501, 502, 999])]);
  expect(Math.max(...ids.slice(1).map((id, at) => id - ids[at]))).toBeLessThan(40);
});
