import { statSync } from 'node:fs';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import { writeAnimation } from '../harness/animation';
import { openPage, startChromium } from '../harness/browser';
import { runProxy } from '../harness/proxy';
import { tempDir } from '../harness/resources';
import { inTurn, median, pairedRatio } from './measure';
import { show } from './results';

const ROUNDS = 5;
const PAINTED = 'new Promise((done) => requestAnimationFrame(() => setTimeout(done)))';

/** The report of an hour at 144 fps, beside that of ten seconds. */
export async function page() {
  const dir = tempDir();
  const writingMs = {};
  for (const [name, seconds] of Object.entries({ short: 10, hour: 3600 })) {
    const capture = join(dir, `${name}.wlhax`);
    writeAnimation(capture, seconds);
    for (const type of ['json', 'html']) {
      const startMs = performance.now();
      const { status, stderr } = await runProxy([
        '--replay',
        capture,
        '--report',
        join(dir, `${name}.${type}`),
      ]);
      if (status !== 0) throw new Error(stderr);
      writingMs[type] = performance.now() - startMs;
    }
  }
  const browser = await startChromium();
  const opening = (name) => async () => {
    const { page: tab, problems } = await openPage(browser, `file://${dir}/${name}.html`);
    await tab.waitForSelector('.detail .messages');
    const paintedMs = await tab.evaluate(`${PAINTED}.then(() => performance.now())`);
    await tab.close();
    if (problems.length > 0) throw new Error(problems.join('\n'));
    return paintedMs;
  };
  const { short, hour } = await inTurn(ROUNDS, { short: opening('short'), hour: opening('hour') });
  const megabytes = (name) => statSync(join(dir, `${name}.html`)).size / 1e6;
  const openText = (times) => `opens in ${median(times).toFixed(0)} ms`;
  show('10 s at 144 fps', `${megabytes('short').toFixed(1)} MB, ${openText(short)}`);
  show(
    'an hour at 144 fps',
    `${megabytes('hour').toFixed(1)} MB, ${openText(hour)} (${pairedRatio(hour, short).toFixed(1)}×)`,
    '20 MB and 2 s',
    megabytes('hour') < 20 && median(hour) < 2000,
  );
  const { html, json } = writingMs as Record<string, number>;
  show(
    'replaying the hour to .html, beside .json',
    `${(html / 1000).toFixed(1)} s (${(html / json).toFixed(2)}×)`,
  );
}
