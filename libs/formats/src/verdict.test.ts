import { surfaceFigures } from '@wlhax/model';
import { PATTERNS, simulate } from '@wlhax/model/simulator';
import fc from 'fast-check';
import { replayed } from './testing/replay';

/** For a longer search: SIMULATIONS=500 SEED=7. */
const OPTIONS = {
  numRuns: Number(process.env.SIMULATIONS ?? 16),
  seed: Number(process.env.SEED ?? 1),
  endOnFailure: true,
};
const FAULT_EVERY_MS = 1000;
/** After this, a fault has no more effect. */
const AFTERMATH_MS = 200;

const share = (min, max) => fc.integer({ min: min * 100, max: max * 100 }).map((percent) => percent / 100);

const desktop = fc.record({
  hertz: fc.constantFrom(60, 144, 240, 0),
  lead: share(0.1, 0.4),
  answersAtRepaint: fc.boolean(),
  drawShare: share(0.1, 0.5),
  seed: fc.nat(),
  otherGlobals: fc.constantFrom([], ['weston_capture_v1']),
});

const fault = (...sides) =>
  fc.record({
    side: fc.constantFrom(...sides),
    kind: sides.includes('proxy') ? fc.constant('freeze') : fc.constantFrom('freeze', 'slow'),
    durationMs: fc.oneof(fc.integer({ min: 5, max: 40 }), fc.integer({ min: 40, max: 300 })),
    phaseMs: share(0, 50),
  });

const faults = (...sides) =>
  fc
    .array(fault(...sides), { minLength: 3, maxLength: 3 })
    .map((list) => list.map((one, index) => ({ ...one, atMs: (index + 1) * FAULT_EVERY_MS + one.phaseMs })));

const lateFramesOf = (clients) =>
  clients.flatMap((client) =>
    client.drawingSurfaces.flatMap((surface) => surfaceFigures(surface).late.all.map(({ late }) => late)),
  );

const during = ({ atMs, durationMs }, timeMs) => timeMs >= atMs && timeMs <= atMs + durationMs + AFTERMATH_MS;

const blamesFor = (one, lateFrames) =>
  lateFrames.filter(({ startMs, intervalMs }) => during(one, startMs + intervalMs)).map(({ blame }) => blame);

/** The picture stayed for a refresh longer than it ever does otherwise, and for twice as long as usual. */
function isVisible(one, { shownMs, periodMs, faults: all }) {
  const gaps = shownMs.slice(1).map((timeMs, index) => ({ timeMs, gapMs: timeMs - shownMs[index] }));
  const calm = gaps
    .filter(({ timeMs }) => timeMs > 200 && !all.some((any) => during(any, timeMs)))
    .map(({ gapMs }) => gapMs)
    .sort((a, b) => a - b);
  const boundMs = Math.max(calm.at(-1) + periodMs, 2 * calm[calm.length >> 1]) - 0.01;
  return gaps.some(({ timeMs, gapMs }) => during(one, timeMs) && gapMs >= boundMs);
}

describe.each(Object.keys(PATTERNS))('%s', (pattern) => {
  it('has no stutter and no warning in a healthy run, live or in its log', () =>
    fc.assert(
      fc.asyncProperty(desktop, async (setting) => {
        const run = simulate({ pattern, ...setting, durationMs: 1500 });
        const { model } = run.scene();
        const log = await replayed(run.log());
        expect(model.clients[0].frames).toBeGreaterThan(30);
        expect(log.clients[0].frames).toBe(model.clients[0].frames);
        expect(lateFramesOf([...model.clients, ...log.clients])).toEqual([]);
        expect(
          [...model.findings.list(), ...log.findings].filter(({ severity }) => severity !== 'info'),
        ).toEqual([]);
      }),
      OPTIONS,
    ));

  it('never has the wrong side named, live or in its log, and has 95% of the visible faults named', async () => {
    const outcomes = [];
    await fc.assert(
      fc.asyncProperty(desktop, faults('client', 'compositor'), async (setting, injected) => {
        const run = simulate({ pattern, ...setting, faults: injected, durationMs: 3700 });
        const live = lateFramesOf(run.scene().model.clients);
        const logged = lateFramesOf((await replayed(run.log())).clients);
        for (const one of run.faults) {
          const other = one.side === 'client' ? 'compositor' : 'client';
          expect({ live: blamesFor(one, live), logged: blamesFor(one, logged) }).toEqual({
            live: expect.not.arrayContaining([other]),
            logged: expect.not.arrayContaining([other]),
          });
          if (isVisible(one, run)) outcomes.push(blamesFor(one, live).includes(one.side));
        }
      }),
      OPTIONS,
    );
    expect(outcomes.length).toBeGreaterThan(OPTIONS.numRuns);
    expect(outcomes.filter(Boolean).length / outcomes.length).toBeGreaterThanOrEqual(0.95);
  });

  it('has no side named when wlhax itself was late', () =>
    fc.assert(
      fc.property(desktop, faults('proxy'), (setting, injected) => {
        const { model } = simulate({ pattern, ...setting, faults: injected, durationMs: 3700 }).scene();
        expect(lateFramesOf(model.clients).filter(({ blame }) => blame !== 'unknown')).toEqual([]);
      }),
      OPTIONS,
    ));
});
