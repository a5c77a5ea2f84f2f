import { closeSync, lstatSync, openSync, readSync, renameSync, rmSync, statSync } from 'node:fs';
import { parse, resolve } from 'node:path';
import type { Sink, SinkContext } from '@wlhax/core';
import { causeOf, namesDescriptor, UserError } from '@wlhax/sys';
import { printable } from '@wlhax/wire';
import type { OutputFile, OutputKind } from './file-roles';

const HEAD_BYTES = 1024;

/**
 * How wlhax's own files start, in every release. Those may be overwritten. Captures are left out on purpose, since a
 * run cannot be recorded again.
 */
const OWN_STARTS: Partial<Record<OutputKind, RegExp>> = {
  log: /^(\[ *-?\d+\.\d{3}\] \{\d+\} (->|<-|--) |\{"time":-?[\d.e-]+,"client":\d+,"(direction|note)":)/,
  json: /^\{\s*"version": ?1,\s*("outcome": ?\{\s*"status": ?"\w+",\s*"reasons":|"source": ?"[\w-]+",[^[]*"durationMs":)/,
  html: /<meta name="generator" content="wlhax">|^<!doctype html>\n<html lang="en">\n(<meta .*\n){3}<title>wlhax report<\/title>\n/,
  markdown: /^# \S+ wlhax: (ok|warning|failed)\n/,
  junit: /^<\?xml [^>]*>\s*<testsuites name="wlhax"/,
  png: /^.PNG[^]{0,40}tEXtSoftware\0wlhax/,
  csv: /^time_ms,client,app,/,
  trace: /^\{"otherData":\{"producer":"wlhax"/,
};

/** These outputs do not touch an existing file until the end of the run. */
const WRITTEN_AT_THE_END: readonly OutputKind[] = ['json', 'html', 'markdown', 'junit', 'png'];

function isOwn({ file, kind }: OutputFile): boolean {
  let fd: number | undefined;
  try {
    fd = openSync(file, 'r');
    const head = Buffer.alloc(HEAD_BYTES);
    return OWN_STARTS[kind]?.test(head.toString('utf8', 0, readSync(fd, head))) === true;
  } catch {
    return false;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Whether writing would destroy the user's data. Other problems with a file name are reported by its sink. */
function mustPreserve(output: OutputFile): boolean {
  let stat;
  try {
    stat = statSync(output.file);
  } catch {
    return false;
  }
  if (stat.isBlockDevice()) throw new UserError(`${printable(output.file)} is a disk, not a file.`);
  return stat.isFile() && stat.size > 0 && !namesDescriptor(output.file) && !isOwn(output);
}

/**
 * Moves aside the files that other sinks would overwrite, so it must come before them. If the run cannot start, or an
 * output is not written after all, the file gets its name back.
 */
export class FileGuard implements Sink {
  readonly name = 'file guard';
  private session!: SinkContext;
  /** The new name, by the old. */
  private readonly moved = new Map<string, string>();

  constructor(private readonly outputs: readonly OutputFile[]) {}

  start(session: SinkContext): void {
    this.session = session;
    try {
      for (const output of this.outputs)
        if (mustPreserve(output) && !WRITTEN_AT_THE_END.includes(output.kind)) this.moveAside(output.file);
    } catch (error) {
      this.discard();
      throw error;
    }
  }

  /** Also protects a file that has appeared during the run. */
  stop(): void {
    for (const output of this.outputs) {
      if (!WRITTEN_AT_THE_END.includes(output.kind) || !mustPreserve(output)) continue;
      try {
        this.moveAside(output.file);
      } catch (error) {
        // Whatever keeps a file from being renamed also keeps the report from being renamed over it.
        this.session.notice(causeOf(error));
      }
    }
  }

  /** Restores the files. What the sinks have created in the meantime is overwritten. */
  discard(): void {
    for (const [file, aside] of this.moved) renameSync(aside, file);
    this.moved.clear();
  }

  /** Call once the sinks have started, and again once they have stopped. */
  announce(): void {
    for (const [file, aside] of this.moved) {
      if (!lstatSync(file, { throwIfNoEntry: false }) && this.session.stopping) renameSync(aside, file);
      else this.session.notice(printable(`${file} already existed, and was renamed to ${aside}.`));
    }
    this.moved.clear();
  }

  /** Keeps the extension, so that the file still opens. For a symbolic link, the link is moved. */
  private moveAside(file: string): void {
    const { ext } = parse(file);
    const stem = file.slice(0, file.length - ext.length);
    for (let number = 1; ; number++) {
      const aside = `${stem}.${number}${ext}`;
      if (this.outputs.some((output) => resolve(output.file) === resolve(aside))) continue;
      let claimed = false;
      try {
        // A rename overwrites, so the name is claimed first.
        closeSync(openSync(aside, 'wx', 0o600));
        claimed = true;
        renameSync(file, aside);
        return void this.moved.set(file, aside);
      } catch (error) {
        if (claimed) rmSync(aside);
        else if ((error as NodeJS.ErrnoException).code === 'EEXIST') continue;
        throw new UserError(
          `${printable(file)} already exists, and cannot be renamed: ${causeOf(error)}.\nChoose another name.`,
        );
      }
    }
  }
}
