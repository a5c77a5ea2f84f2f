import { accessSync, constants, statSync } from 'node:fs';
import { join } from 'node:path';
import { printable } from '@wlhax/wire';
import { ExitStatus, ExitError } from './exit-status';

/** Returns the program's path. Throws as a shell would fail, before anything is opened or overwritten. */
export function findCommand(name: string, searchPath = process.env.PATH ?? '/usr/bin:/bin'): string {
  // Node cannot name a file whose name is not UTF-8, so the launcher has to find it.
  if (name.includes('\ufffd')) return name;
  const candidates = name.includes('/') ? [name] : searchPath.split(':').map((folder) => join(folder, name));
  let found = false;
  for (const path of candidates) {
    try {
      if (!statSync(path).isFile()) continue;
      found = true;
      accessSync(path, constants.X_OK);
      return path;
    } catch {
      // Try the next folder.
    }
  }
  if (found) throw new ExitError(ExitStatus.cannotRun, `${printable(name)} is not executable.`);
  throw new ExitError(ExitStatus.notFound, `command not found: ${printable(name)}`);
}

export function locate(name: string): string | undefined {
  try {
    return findCommand(name);
  } catch {
    return undefined;
  }
}
