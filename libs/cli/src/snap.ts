import { readFileSync, realpathSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { locate } from './find-command';

const MAX_WRAPPER_BYTES = 16 * 1024;
const STARTS_A_SNAP = /\/snap\/bin\/|\bsnap run\b/;

/** A snap's command is a link to `snap`. Ubuntu's `/usr/bin/firefox` is a script that runs such a link. */
function isSnap(path: string): boolean {
  try {
    if (basename(realpathSync(path)) === 'snap' || STARTS_A_SNAP.test(path)) return true;
    if (statSync(path).size > MAX_WRAPPER_BYTES) return false;
    const text = readFileSync(path, 'utf8');
    return text.startsWith('#!') && STARTS_A_SNAP.test(text);
  } catch {
    return false;
  }
}

/** Any word counts, for `env A=1 firefox` and `sh -c 'firefox'`: the name that a snap needs harms no other app. */
export function startsSnap(argv: readonly string[]): boolean {
  return argv
    .flatMap((word) => [word, ...word.split(/[\s;&|]+/)])
    .some((word) => {
      const path = locate(word);
      return path !== undefined && isSnap(path);
    });
}
