import type { Baseline } from './baseline';
import type { BaselineOptions } from './baseline-file';

/** The reader needs a schema library, which is loaded only on demand. */
export async function readBaseline(file: string, options: BaselineOptions): Promise<Baseline> {
  return (await import('./baseline-file')).readBaselineFile(file, options);
}
