/** For a file that is written once, at the end of the run. */
import { accessSync, constants, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { causeOf, UserError } from '@wlhax/sys';

/** Checks the path at the start, so that it does not fail after an hour's run. */
export function requireWritable(file: string, what: string): void {
  try {
    accessSync(dirname(file), constants.W_OK);
    if (statSync(file, { throwIfNoEntry: false })?.isDirectory()) throw new Error('it is a folder');
  } catch (error) {
    throw new UserError(`cannot write the ${what} to ${file}: ${causeOf(error)}.`);
  }
}

/** Writes through a temporary file, so that a full disk does not destroy an earlier one. */
export function replaceFile(file: string, content: string | Buffer, isPrivate: boolean): void {
  const draft = `${file}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, content, { flag: 'wx', mode: isPrivate ? 0o600 : 0o666 });
    renameSync(draft, file);
  } finally {
    rmSync(draft, { force: true });
  }
}
