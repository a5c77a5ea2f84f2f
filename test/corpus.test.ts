/** Real apps on real compositors, replayed. docs/accuracy.md says how they were recorded. */
import { join } from 'node:path';
import { score } from './accuracy/score';
import { recordedIn } from './accuracy/truth';

/** wlhax still gets these wrong. Each fails here as soon as it is right, and then leaves this list. */
const KNOWN_FAILING: string[] = [
  'egl-weston-faults-no-probes',
  'firefox-mutter-healthy',
  'firefox-sway-faults',
  'firefox-sway-healthy',
  'firefox-sway-hidden',
  'foot-mutter-faults',
  'gtk4-mutter-faults',
  'gtk4-mutter-hidden-no-probes',
  'gtk4-mutter-hidden',
  'gtk4-sway-hidden',
  'mpv-kwin-faults',
  'mpv-sway-hidden',
  'qt-mutter-hidden',
  'sdl3-mutter-hidden',
  'sdl3-sway-faults',
  'vkcube-kwin-hidden',
  'vkcube-mutter-broken',
  'vkcube-sway-hidden',
];

for (const { name, capture, truth } of recordedIn(join(__dirname, 'corpus'))) {
  (KNOWN_FAILING.includes(name) ? it.failing : it)(`is right about ${name}`, async () => {
    const { faults, frames, pauses, falseAlarms, unplanned, warnings } = await score(capture, truth);
    if (truth.broken) return expect(warnings).not.toEqual([]);
    expect(frames).toBeGreaterThan(80);
    expect(pauses).toBeLessThan(frames * 0.02);
    expect(falseAlarms).toEqual([]);
    expect(faults.filter(({ result }) => result !== 'right' && result !== 'absorbed')).toEqual([]);
    const stuttered = faults.length + unplanned.length > 0;
    expect(warnings.filter((rule) => !(stuttered && rule === 'stutter'))).toEqual([]);
  });
}
