/** Real apps on real compositors, replayed. docs/accuracy.md says how they were recorded. */
import { join } from 'node:path';
import { score } from './accuracy/score';
import { recordedIn } from './accuracy/truth';

/** What the recorded evidence cannot decide. */
const SHORT_OF_RIGHT = {
  // wlhax itself was late during one delay.
  'egl-weston-faults-no-probes': ['unknown'],
  // mpv drew on through two short delays, so the probe did not look.
  'mpv-kwin-faults': ['side', 'side'],
};

for (const { name, capture, truth } of recordedIn(join(__dirname, 'corpus'))) {
  it(`is right about ${name}`, async () => {
    const { faults, frames, pauses, falseAlarms, unplanned, whileStarting, warnings } = await score(
      capture,
      truth,
    );
    if (truth.broken) return expect(warnings).toEqual([truth.finding]);
    expect(frames).toBeGreaterThan(80);
    expect(pauses).toBeLessThan(frames * 0.02);
    expect(falseAlarms).toEqual([]);
    expect(
      faults.filter(({ result }) => result !== 'right' && result !== 'absorbed').map(({ result }) => result),
    ).toEqual(SHORT_OF_RIGHT[name] ?? []);
    const stuttered = faults.length + unplanned.length > 0 || whileStarting >= 3;
    expect(warnings.filter((rule) => !(stuttered && rule === 'stutter'))).toEqual([]);
  });
}
