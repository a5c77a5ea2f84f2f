import { readFileSync, realpathSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { locate } from './find-command';

const MAX_WRAPPER_BYTES = 16 * 1024;
const STARTS_A_SANDBOX = /\/snap\/bin\/|\b(snap|flatpak) run\b/;

/** A snap's command is a link to `snap`. Ubuntu's `/usr/bin/firefox` is a script that runs such a link. */
function isSandboxed(path: string): boolean {
  try {
    if (['snap', 'flatpak'].includes(basename(realpathSync(path))) || STARTS_A_SANDBOX.test(path))
      return true;
    if (statSync(path).size > MAX_WRAPPER_BYTES) return false;
    const text = readFileSync(path, 'utf8');
    return text.startsWith('#!') && STARTS_A_SANDBOX.test(text);
  } catch {
    return false;
  }
}

/**
 * Snaps and Flatpaks open only sockets named `wayland-N`. Every word is checked, for `env A=1 firefox` and `sh -c
 * 'firefox'`. A false match is harmless, since that name works for other apps too.
 */
export function startsSnapOrFlatpak(argv: readonly string[]): boolean {
  return argv
    .flatMap((word) => [word, ...word.split(/[\s;&|]+/)])
    .some((word) => {
      const path = locate(word);
      return path !== undefined && isSandboxed(path);
    });
}
