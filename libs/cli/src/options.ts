import { join } from 'node:path';
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { MAX_JOBS, parsePattern, PLAIN } from '@wlhax/check';
import { listScenarios, parseScenario } from '@wlhax/edits';
import { reportFormatOf } from '@wlhax/exporters';
import { parseDuration } from '@wlhax/model';
import { parseBudget, type Budget } from '@wlhax/report';
import { COMPOSITORS, ExitError, ExitStatus, type UpstreamOptions } from '@wlhax/runner';
import { parseFilter, type MessageFilter } from '@wlhax/wire';
import { fileClash } from './file-roles';

/** Set by the bundler. */
declare const WLHAX_VERSION: string;
export const VERSION = WLHAX_VERSION;

export interface Options extends UpstreamOptions {
  readonly listen?: string;
  readonly feedback?: true;
  readonly only?: readonly string[];
  readonly skip?: readonly string[];
  readonly jobs?: number;
  readonly x11?: true;
  readonly keepApps?: true;
  readonly replay?: string;
  readonly pace?: true;
  /** In milliseconds. */
  readonly duration?: number;
  readonly from?: number;
  readonly probes: boolean;
  readonly profile?: true;
  readonly web?: { readonly host: string; readonly port: number };
  readonly trace?: string;
  readonly pixels?: true;
  readonly screenshot?: string;
  readonly baseline?: string;
  readonly protocols?: readonly string[];
  readonly metrics?: { readonly host: string; readonly port: number };
  readonly otlp?: string;
  readonly traceAllFrames?: true;
  readonly servicePerApp?: true;
  readonly log?: string;
  readonly logFormat?: 'text' | 'json';
  readonly filter?: { readonly pattern: string; readonly matches: MessageFilter };
  readonly record?: string;
  readonly report?: readonly string[];
  readonly budget?: readonly Budget[];
  readonly failOn?: 'failed' | 'warning';
  readonly showInput?: true;
  readonly deployDir?: true;
}

export interface Help {
  readonly name: string;
  readonly description: string;
  readonly examples: string;
}

function parsePositiveDuration(text: string): number {
  const durationMs = parseDuration(text);
  if (durationMs > 0) return durationMs;
  throw new SyntaxError('it must be more than 0');
}

function parseAddress(text: string): Options['metrics'] {
  const [, bracketed, host, port] = /^(?:(?:\[([\da-f:.]+)\]|([^:]*)):)?(\d{1,5})$/i.exec(text) ?? [];
  if (Number(port) <= 0xffff) return { host: bracketed || host || '127.0.0.1', port: Number(port) };
  throw new SyntaxError('write it like 9464 or 0.0.0.0:9464');
}

function parseScreen(text: string): Options['screen'] {
  const [width, height] = /^\d+x\d+$/.test(text) ? text.split('x').map(Number) : [0, 0];
  if (Math.min(width, height) >= 200 && Math.max(width, height) <= 8192) return { width, height };
  throw new SyntaxError('write it like 1920x1080, with each side from 200 to 8192');
}

function parseUrl(text: string): string {
  const url = /^\d+$/.test(text)
    ? `http://127.0.0.1:${text}`
    : /^[^/]+:\d+(\/|$)/.test(text)
      ? `http://${text}`
      : text;
  if (/^https?:\/\//i.test(url) && URL.canParse(url)) return url;
  throw new SyntaxError('write it like localhost:4318 or https://collector.example:4318');
}

function parseReportName(text: string): string {
  if (reportFormatOf(text)) return text;
  throw new SyntaxError('the name must end in .json, .html, .csv, .md or .xml');
}

function parseJobs(text: string): number {
  if (/^[1-9]$/.test(text) && Number(text) <= MAX_JOBS) return Number(text);
  throw new SyntaxError(`it must be from 1 to ${MAX_JOBS}`);
}

function parsePngName(text: string): string {
  if (/\.png$/i.test(text)) return text;
  throw new SyntaxError('the name must end in .png');
}

function checked<T, Previous>(
  parse: (text: string, previous?: Previous) => T,
): (text: string, previous?: Previous) => T {
  return (text, previous) => {
    try {
      return parse(text, previous);
    } catch (error) {
      throw new InvalidArgumentError(
        (error as Error).message.replace(/^\w/, (first) => first.toUpperCase()) + '.',
      );
    }
  };
}

function repeatable<T>(parse: (text: string) => T): (text: string, previous?: T[]) => T[] {
  return checked((text, previous: T[] = []) => [...previous, parse(text)]);
}

const addScenario = checked((text, previous: string[] = []) =>
  text === PLAIN ? previous : (parseScenario(text), [...previous, text]),
);

const addPatterns = checked((text, previous: string[] = []) => [
  ...previous,
  ...text.split(',').map((pattern) => parsePattern(pattern.trim())),
]);

function scenarioHelp(): string {
  const scenarios = listScenarios();
  const width = Math.max(...scenarios.map(({ form }) => form.length));
  return scenarios.map(({ form, summary }) => `  ${form.padEnd(width)}  ${summary}`).join('\n');
}

function define({ name, description, examples }: Help): Command {
  const addFilter = (text: string, previous?: Options['filter']): Options['filter'] => {
    const pattern = previous ? `${previous.pattern},${text}` : text;
    return { pattern, matches: parseFilter(pattern) };
  };
  return new Command(name)
    .description(description)
    .usage('[options] [--] [command…]')
    .argument('[command...]', 'an app to start through the proxy')
    .passThroughOptions()
    .optionsGroup('Source:')
    .option('--upstream <name|path>', 'the compositor (default: $WAYLAND_DISPLAY, then wayland-0)')
    .option('--listen <name|path>', "the proxy's socket (default: the first free of wlhax-0 … wlhax-9)")
    .addOption(
      new Option('--headless-compositor', 'start a private headless compositor as the upstream').conflicts(
        'upstream',
      ),
    )
    .addOption(
      new Option('--compositor <name>', 'which headless compositor; implies the above')
        .choices(COMPOSITORS)
        .conflicts(['upstream', 'replay'])
        .implies({ headlessCompositor: true }),
    )
    .addOption(
      new Option(
        '--screen <WIDTHxHEIGHT>',
        "the headless compositor's screen (default: 1024x640); implies it",
      )
        .argParser(checked(parseScreen))
        .conflicts(['upstream', 'replay'])
        .implies({ headlessCompositor: true }),
    )
    .option('--seat', 'choose a headless compositor that has a seat, which some apps need')
    .option('--x11', 'give the command an Xwayland of its own, behind the proxy')
    .addOption(new Option('--keep-apps', 'leave the apps running at the end').conflicts('replay'))
    .addOption(
      new Option('--replay <file|->', 'read a capture or a WAYLAND_DEBUG log instead of proxying').conflicts([
        'upstream',
        'listen',
        'headlessCompositor',
      ]),
    )
    .option('--pace', 'replay at the original pace')
    .option('--duration <time>', 'stop after 30s, 1m30s, …', checked(parsePositiveDuration))
    .option('--from <time>', 'in a replay, measure from there', checked(parseDuration))
    .option('--no-probes', 'use only the messages: do not sample threads or GPU fences')
    .addOption(
      new Option('--profile', 'name the functions behind late frames, with perf').conflicts('replay'),
    )
    .addOption(
      new Option('--pixels', 'read the buffers: find trails and flicker, and keep pictures').conflicts(
        'replay',
      ),
    )
    .option('--protocols <dir>', 'more protocol XML; repeatable', repeatable(String))
    .option('--show-input', 'do not mask key codes and typed text')
    .optionsGroup('Edits, which change the traffic:')
    .addOption(new Option('--feedback', 'ask the compositor when each frame was shown').conflicts('replay'))
    .addOption(
      new Option('--simulate <what[@from[..to]]>', 'simulate a scenario from the list below; repeatable')
        .argParser(addScenario)
        .conflicts('replay'),
    )
    .addOption(
      new Option('--check', 'run the command once in each scenario; exit 3 if one fails').conflicts([
        'replay',
        'keepApps',
        'x11',
      ]),
    )
    .addOption(
      new Option('--script <file>', 'drive the command with this ES module; exit 3 if it throws')
        .conflicts(['upstream', 'replay', 'keepApps'])
        .implies({ headlessCompositor: true, feedback: true }),
    )
    .option(
      '--only <scenarios>',
      "with --check, such as 'unplug,hide=wp_*' or 'all'; repeatable",
      addPatterns,
    )
    .option('--skip <scenarios>', 'with --check, leave these out; repeatable', addPatterns)
    .addOption(
      new Option(
        '--jobs <count>',
        'with --check, run this many at once, headless (default: the cores plus one, up to 4)',
      )
        .argParser(checked(parseJobs))
        .conflicts('upstream')
        .implies({ headlessCompositor: true }),
    )
    .optionsGroup('Sinks:')
    .option(
      '--metrics <[host:]port>',
      'serve /metrics; the host defaults to 127.0.0.1',
      checked(parseAddress),
    )
    .option(
      '--web <[host:]port>',
      'serve the live page; the host defaults to 127.0.0.1',
      checked(parseAddress),
    )
    .option('--otlp <url>', 'send traces to this OTLP base URL; OTEL_* variables work too', checked(parseUrl))
    .option('--trace-all-frames', 'trace every frame, not only stutters and one a second')
    .option('--service-per-app', 'in traces, make each app and the compositor a service of its own')
    .option('--log <file|->', 'write the decoded messages')
    .addOption(new Option('--log-format <format>', 'the default is text').choices(['text', 'json']))
    .option(
      '--filter <patterns>',
      "which messages to show, such as 'xdg_*,.commit,!wl_callback'",
      checked(addFilter),
    )
    .option('--record <file>', 'write a capture')
    .option(
      '--report <file>',
      'write a .json, .html, .csv, .md or .xml (JUnit) report; repeatable',
      repeatable(parseReportName),
    )
    .option('--trace <file>', 'write Trace Event JSON, for Perfetto and the Firefox Profiler')
    .addOption(
      new Option('--screenshot <file.png>', 'save the main window as it last looked')
        .argParser(checked(parsePngName))
        .conflicts('replay'),
    )
    .option('--baseline <file>', 'compare with an earlier capture or JSON report')
    .option(
      '--budget <expr>',
      "exit 3 unless it holds, such as 'frame.p99<=20ms'; repeatable",
      repeatable(parseBudget),
    )
    .addOption(
      new Option('--fail-on <outcome>', 'exit 3 if the outcome is that, or worse').choices([
        'failed',
        'warning',
      ]),
    )
    .optionsGroup('Other:')
    .option('--deploy-dir', 'print the folder with the Grafana, Prometheus and Jaeger files')
    .version(VERSION, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this')
    .addHelpText(
      'after',
      () =>
        `\nScenarios:\n${scenarioHelp()}\n\nExamples:\n${examples}\n\nExit status: the command's; else 0 fine, 1 failure, 2 usage, 3 for a broken budget, a\nfailed check or script, or --fail-on, 127 command not found.`,
    )
    .exitOverride();
}

export function usageError(message: string): ExitError {
  return new ExitError(ExitStatus.usage, message);
}

/** Returns undefined when there is nothing to run, as after `--help`. */
export function parseOptions(
  help: Help,
  argv: readonly string[],
  print: (text: string) => void,
): Options | undefined {
  const command = define(help).configureOutput({ writeOut: print, writeErr: () => undefined });
  try {
    command.parse(argv, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return undefined;
    throw usageError(`${error.message.replace(/^error: /, '')}\nSee ${help.name} --help.`);
  }
  const options = { ...command.opts(), command: command.args } as Options;
  if (options.deployDir) {
    print(`${join(__dirname, '../deploy')}\n`);
    return undefined;
  }
  if (options.replay !== undefined && options.command.length > 0)
    throw usageError('--replay reads a file, so it cannot also run a command.');
  if (options.seat && !options.headlessCompositor) throw usageError('--seat needs --headless-compositor.');
  for (const name of ['x11', 'check', 'script'] as const)
    if (options[name] && options.command.length === 0) throw usageError(`--${name} needs a command.`);
  for (const name of ['only', 'skip', 'jobs'] as const)
    if (options[name] && !options.check) throw usageError(`--${name} needs --check.`);
  if (options.pace && options.replay === undefined) throw usageError('--pace needs --replay.');
  if (options.from !== undefined && options.replay === undefined) throw usageError('--from needs --replay.');
  if (options.profile && !options.probes)
    throw usageError('--profile is a probe, so it cannot go with --no-probes.');
  if (options.logFormat && options.log === undefined)
    throw usageError('--log-format needs --log FILE, or --log - for standard output.');
  if (options.record === '-') throw usageError('--record needs the name of a file.');
  if (options.trace === '-') throw usageError('--trace needs the name of a file.');
  const clash = fileClash(options);
  if (clash) throw usageError(clash);
  // In a check, each scenario has a run of its own.
  if (options.check && options.simulate)
    return { ...options, simulate: undefined, only: [...(options.only ?? []), ...options.simulate] };
  return options;
}
