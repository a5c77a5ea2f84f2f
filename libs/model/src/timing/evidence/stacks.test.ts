import { scene } from '../../testing/scene';
import { attribute } from './attribution';
import { StackEvidence } from './stacks';

const NAMES = ['main', 'worker', 'run', 'layout', 'paint', 'decode'];
const row = (samples, thread, name) => [
  samples,
  ...[thread, name, 'run', name].map((one) => NAMES.indexOf(one)),
];

function sampled() {
  const surface = scene().toplevel().state;
  const stacks = new StackEvidence();
  stacks.add({ type: 'stacks', timeMs: 0, client: 1, sampling: true });
  const answer = (fromMs, toMs, ...rows) => {
    const sides = { client: { sampleMs: 2, names: NAMES, stacks: rows } };
    stacks.add({ type: 'stacks', timeMs: toMs, client: 1, fromMs, toMs, sides });
  };
  return { surface, client: surface.client, stacks, answer };
}

it('holds no frame of a client that is not sampled', () => {
  const { client, stacks } = sampled();
  stacks.add({ type: 'stacks', timeMs: 0, client: 1, sampling: false });
  expect([stacks.pending(client, 200, 100), stacks.takeRequests()]).toEqual([false, []]);
});

it('asks once for a late frame, and gives the shares of the side or of one thread', () => {
  const { surface, client, stacks, answer } = sampled();
  expect([stacks.pending(client, 200, 100), stacks.pending(client, 200, 100)]).toEqual([true, true]);
  expect(stacks.takeRequests()).toEqual([{ client: 1, fromMs: 100, toMs: 200 }]);
  answer(100, 200, row(30, 'main', 'layout'), row(10, 'main', 'paint'), row(40, 'worker', 'decode'));
  expect(stacks.pending(client, 200, 100)).toBe(false);
  expect(stacks.during(surface.client, 'client', 100, 200).functions[0]).toEqual({
    name: 'decode',
    share: 0.5,
  });
  const { functions, stacks: paths } = stacks.during(surface.client, 'client', 100, 200, 'main');
  expect(functions).toEqual([
    { name: 'layout', share: 0.75 },
    { name: 'paint', share: 0.25 },
  ]);
  expect(paths[0]).toEqual({ thread: 'main', functions: ['run', 'layout'], samples: 30 });
  expect(stacks.during(surface.client, 'compositor', 100, 200)).toBeUndefined();
  expect(stacks.during(surface.client, 'client', 200, 300)).toBeUndefined();
});

it('names no function from two samples', () => {
  const { surface, stacks, answer } = sampled();
  answer(100, 200, row(2, 'main', 'layout'));
  expect(stacks.during(surface.client, 'client', 100, 200)).toBeUndefined();
});

it('asks for few normal frames, and tells what only the late ones did', () => {
  const { surface, client, stacks, answer } = sampled();
  for (let timeMs = 0; timeMs < 2100; timeMs += 16) stacks.normal(surface, timeMs, timeMs + 16);
  const asked = stacks.takeRequests();
  expect(asked).toHaveLength(4);
  for (const { fromMs, toMs } of asked)
    answer(fromMs, toMs, row(3, 'main', 'paint'), row(1, 'main', 'layout'));
  answer(3000, 3100, row(3, 'main', 'paint'), row(40, 'main', 'layout'));
  stacks.countAsLate(surface, 'client', 3000, 3100);
  stacks.forget(client);
  expect(stacks.contrast(surface)).toEqual([{ name: 'layout', side: 'client', lateMs: 80, normalMs: 2 }]);
});

it('names what ran while a side was blocked, only if that filled half of the time, and what a starved one ran', () => {
  const { surface, stacks, answer } = sampled();
  answer(100, 200, row(5, 'main', 'paint'));
  answer(300, 400, row(30, 'worker', 'decode'));
  const functionsOf = (cause, fromMs, threads = []) => {
    const span = { surface, side: 'client', fromMs, toMs: fromMs + 100, late: true } as const;
    return attribute(stacks, span, { cause, thread: 'main', threads, unread: false, rested: false }).why
      .functions;
  };
  expect(functionsOf('blocked', 100)).toBeUndefined();
  expect(functionsOf('blocked', 300)).toEqual([{ name: 'decode', share: 1 }]);
  answer(500, 600, row(15, 'worker', 'decode'));
  expect(functionsOf('blocked', 500, [{ starvedMs: 0 }, { starvedMs: 65 }])).toHaveLength(1);
  expect(functionsOf('starved', 100)).toEqual([{ name: 'paint', share: 1 }]);
});

it("gives the functions of ordinary frames, with a library function's caller", () => {
  const { surface, stacks } = sampled();
  stacks.normal(surface, 490, 526);
  const rows = [row(12, 'main', 'paint'), row(3, 'main', 'paint'), row(5, 'main', 'decode')];
  const client = { sampleMs: 1, names: NAMES, stacks: rows, callers: [3, 2, 5] };
  stacks.add({ type: 'stacks', timeMs: 530, client: 1, fromMs: 490, toMs: 526, sides: { client } });
  expect(stacks.normalShares(surface, 'client')).toEqual([
    { name: 'paint', share: 0.75, caller: 'layout' },
    { name: 'decode', share: 0.25 },
  ]);
});
