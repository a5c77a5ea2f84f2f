import { writeFile } from 'node:fs/promises';
import type { LiveSource } from '@wlhax/proxy';
import { causeOf } from '@wlhax/sys';
import { printable } from '@wlhax/wire';
import type { Notice } from './views/status';

/** `:screenshot`. It never overwrites a file. */
export async function saveScreenshot(
  source: LiveSource,
  name: string,
  client: number | undefined,
): Promise<Notice> {
  const file = name || `wlhax-${new Date().toISOString().slice(0, 19).replaceAll(':', '-')}.png`;
  try {
    await writeFile(file, await source.probes.screenshot({ client }), { flag: 'wx', mode: 0o600 });
    return { text: printable(`Saved ${file}.`) };
  } catch (error) {
    return { text: printable(`Cannot save ${file}: ${causeOf(error)}.`), bad: true };
  }
}
