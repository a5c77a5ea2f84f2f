/** The files that a command line names, and which of them must be different files. */
import { fstatSync, readlinkSync, realpathSync, statSync, type Stats } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { reportFormatOf } from '@wlhax/exporters';
import { locate } from '@wlhax/runner';

interface FileOptions extends Partial<
  Record<'log' | 'record' | 'trace' | 'screenshot' | 'replay' | 'baseline', string>
> {
  readonly command: readonly string[];
  readonly report?: readonly string[];
}

export type OutputKind = 'log' | 'capture' | 'trace' | 'png' | NonNullable<ReturnType<typeof reportFormatOf>>;

export interface OutputFile {
  readonly file: string;
  readonly kind: OutputKind;
}

const MAX_LINKS = 40;

export function outputFiles({ log, record, trace, screenshot, report = [] }: FileOptions): OutputFile[] {
  const named: [string | undefined, OutputKind][] = [
    [log === '-' ? undefined : log, 'log'],
    [record, 'capture'],
    [trace, 'trace'],
    [screenshot, 'png'],
    ...report.map((file): [string, OutputKind] => [file, reportFormatOf(file) ?? 'json']),
  ];
  return named.flatMap(([file, kind]) => (file === undefined ? [] : [{ file, kind }]));
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** Where a file that does not exist yet would be created. */
function futurePath(file: string): string {
  let path = resolve(file);
  for (let links = 0; links < MAX_LINKS; links++) {
    const folder = attempt(() => realpathSync(dirname(path))) ?? dirname(path);
    const target = attempt(() => readlinkSync(path));
    if (target === undefined) return join(folder, basename(path));
    path = resolve(folder, target);
  }
  return path;
}

/** Undefined for a terminal, a socket or `/dev/null`, where what is written is not what is read. */
function identityOf(source: string | number): string | undefined {
  const stat: Stats | undefined = attempt(() =>
    typeof source === 'number' ? fstatSync(source) : statSync(source),
  );
  if (!stat) return typeof source === 'number' ? undefined : futurePath(source);
  return stat.isFile() || stat.isFIFO() ? `${stat.dev} ${stat.ino}` : undefined;
}

/** An error message if a sink would write to an input or to another sink's file, under any name. */
export function fileClash(options: FileOptions): string | undefined {
  const { replay, baseline, command, log } = options;
  const roles = new Map<string | undefined, string>();
  const inputs: [string | number | undefined, string][] = [
    [0, 'standard input'],
    [replay === '-' ? undefined : replay, 'the input of --replay'],
    [baseline, 'the baseline'],
    [command.length > 0 ? locate(command[0]) : undefined, 'the command'],
  ];
  for (const [source, role] of inputs) if (source !== undefined) roles.set(identityOf(source), role);
  const outputs = outputFiles(options).map(({ file }): [string | number, string] => [file, file]);
  for (const [target, name] of log === '-' ? [[1, 'standard output'] as const, ...outputs] : outputs) {
    const identity = identityOf(target);
    if (identity !== undefined && roles.has(identity))
      return `${name} is named twice: it is also ${roles.get(identity)}. Each output needs a file of its own.`;
    roles.set(identity, 'another output');
  }
  return undefined;
}
