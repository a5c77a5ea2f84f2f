/** Reads and drives the viewer in a Playwright page, as a user would. */

export const HOSTILE = '</script><img src=x onerror="window.owned=1"><!--\x1b[2J';

const painted = (page) =>
  page.evaluate('new Promise((done) => requestAnimationFrame(() => setTimeout(done)))');

/** The times at the two ends of the timeline. */
export async function viewOf(page) {
  await painted(page);
  const [, ...ends] = /^(\S+) s to (\S+) s/.exec(await page.textContent('.timeline output'));
  return ends.map((seconds) => Math.round(Number(seconds) * 1e6) / 1000);
}

/** Moves the pointer to a time on a track, or on the `chart`, and returns the tooltip. */
export async function pointAt(page, track, timeMs) {
  const [fromMs, toMs] = await viewOf(page);
  const { x, width } = await page.locator('.tracks .u-over').boundingBox();
  const row =
    track === 'chart'
      ? page.locator('.frame-chart .u-over')
      : page.locator('.track-names').getByText(track, { exact: true });
  const { y, height } = await row.boundingBox();
  await page.mouse.move(
    x + ((timeMs - fromMs) / (toMs - fromMs)) * width,
    track === 'chart' ? y + height - 3 : y + 10,
  );
  const tip = page.locator('.tip');
  return (await tip.isVisible()) ? tip.innerText() : undefined;
}

/** The rows of the tables in there, each as `cell | cell`. */
export function rowsOf(page, selector) {
  return page
    .locator(`${selector} tbody tr:not(.spacer)`)
    .evaluateAll((rows) =>
      rows.map((row) => [...row.cells].map((cell) => cell.textContent.trim()).join(' | ')),
    );
}
