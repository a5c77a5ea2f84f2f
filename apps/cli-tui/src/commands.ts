import { readdirSync } from 'node:fs';
import type { App } from '@wlhax/driver';
import { listScenarios } from '@wlhax/edits';
import type { ReplaySource } from '@wlhax/formats';
import type { LiveSource } from '@wlhax/proxy';
import { UserError } from '@wlhax/sys';
import { parseExec, type ExecCommand } from './exec-command';
import { saveScreenshot } from './screenshot';
import { warning, type Notice } from './views/status';

const DEFAULT_SLOW_MS = 250;
const MAX_SLOW_MS = 60_000;
const CLICK_TIMEOUT_MS = 2000;
export const MIN_SPEED = 1 / 16;
export const MAX_SPEED = 64;

/** What a command can act on. */
export interface Controls {
  /** Undefined in a replay. */
  readonly live: LiveSource | undefined;
  readonly replay: ReplaySource | undefined;
  /** The client whose tab is open. */
  readonly client: number | undefined;
  launch(launch: ExecCommand): void;
  /** Runs an input action. Its failure becomes a notice. Throws if no input can be sent. */
  drive(action: (app: App) => Promise<void>): void;
  /** Shows the notice once it is ready. */
  report(outcome: Promise<Notice>): void;
  show(page: 'help' | 'output'): void;
  clearEnded(): void;
  /** A sentence for each pattern that can never match. */
  filterWarnings(patterns: string): string[];
  /** Lets the apps keep running after wlhax exits. */
  detach(): void;
  quit(): void;
}

interface Command {
  readonly name: string;
  readonly argument?: string;
  readonly help: string;
  /** Returns what to tell the user. */
  run(controls: Controls, argument: string): Notice | undefined;
}

function proxy({ live }: Controls): LiveSource {
  if (!live) throw new UserError('This is a replay; there is no live traffic.');
  return live;
}

function playing({ replay }: Controls): ReplaySource {
  if (!replay) throw new UserError('This is not a replay. To hold the apps, use :block or :slow.');
  if (!replay.info.paced) throw new UserError('To pause a replay or change its speed, start it with --pace.');
  if (replay.finished) throw new UserError('The replay has ended.');
  return replay;
}

function required(argument: string, example: string): string {
  if (argument === '') throw new UserError(`Write it like ${example}.`);
  return argument;
}

function resume(controls: Controls, step: boolean): undefined {
  const { gate } = proxy(controls);
  const { client } = controls;
  if (gate.stopped.size === 0 && (step || !gate.breakpoint))
    throw new UserError('No client is stopped. Set a breakpoint with :break PATTERN.');
  gate.resume(step, client !== undefined && gate.stopped.has(client) ? client : undefined);
  return undefined;
}

export const COMMANDS: readonly Command[] = [
  {
    name: 'exec',
    argument: 'CMD',
    help: 'start an app through the proxy, as in FOO=1 ~/app',
    run(controls, text) {
      proxy(controls);
      const launch = parseExec(text);
      controls.launch(launch);
      return { text: `Started ${launch.argv[0]}.` };
    },
  },
  {
    name: 'output',
    help: "read the apps' output and wlhax's notes (key: o)",
    run: (controls) => void controls.show('output'),
  },
  {
    name: 'slow',
    argument: '[MS]',
    help: `hold each commit, ${DEFAULT_SLOW_MS} ms by default`,
    run(controls, text) {
      const delayMs = text === '' ? DEFAULT_SLOW_MS : Number(text.replace(/\s*ms$/, ''));
      if (!(delayMs >= 1 && delayMs <= MAX_SLOW_MS))
        throw new UserError(`:slow takes milliseconds from 1 to ${MAX_SLOW_MS}.`);
      return void proxy(controls).gate.slow(delayMs);
    },
  },
  { name: 'fast', help: 'end :slow', run: (controls) => void proxy(controls).gate.slow(undefined) },
  { name: 'block', help: 'hold all requests', run: (controls) => void proxy(controls).gate.block(true) },
  { name: 'unblock', help: 'end :block', run: (controls) => void proxy(controls).gate.block(false) },
  {
    name: 'break',
    argument: '[PATTERN]',
    help: 'stop a client at a matching message; alone, remove that',
    run(controls, pattern) {
      proxy(controls).gate.breakAt(pattern || undefined);
      return pattern ? warning(controls.filterWarnings(pattern)) : { text: 'No breakpoint.' };
    },
  },
  { name: 'step', help: 'let one request through (key: s)', run: (controls) => resume(controls, true) },
  { name: 'continue', help: 'run to the next match (key: c)', run: (controls) => resume(controls, false) },
  {
    name: 'simulate',
    argument: 'WHAT',
    help: 'start a scenario, such as scale=1.5; "off [WHAT]" ends it',
    run(controls, text) {
      const live = proxy(controls);
      const [first, ...rest] = text.split(/\s+/);
      if (first === '')
        throw new UserError(
          `:simulate takes off, or ${listScenarios()
            .map(({ form }) => form)
            .join(', ')}.`,
        );
      if (first === 'off') live.endSimulation(rest[0]);
      else for (const scenario of [first, ...rest]) live.simulate(scenario);
      return undefined;
    },
  },
  {
    name: 'type',
    argument: 'TEXT',
    help: 'type into the window that has the focus',
    run: (controls, text) => void controls.drive((app) => app.keyboard.type(required(text, ':type hello'))),
  },
  {
    name: 'press',
    argument: 'KEY',
    help: 'press a key or a chord, such as Control+s',
    run: (controls, key) => void controls.drive((app) => app.keyboard.press(required(key, ':press Enter'))),
  },
  {
    name: 'click',
    argument: 'X Y|TEXT',
    help: 'click a point of the window, or the widget with that text',
    run(controls, text) {
      const [, x, y] = /^(\d+)[ ,]+(\d+)$/.exec(required(text, ':click Save')) ?? [];
      controls.drive((app) =>
        x ? app.mouse.click(Number(x), Number(y)) : app.getByText(text).click({ timeout: CLICK_TIMEOUT_MS }),
      );
      return undefined;
    },
  },
  {
    name: 'screenshot',
    argument: '[FILE]',
    help: "save the focused window, or this tab's, as a PNG file",
    run: (controls, file) => void controls.report(saveScreenshot(proxy(controls), file, controls.client)),
  },
  {
    name: 'closewrite',
    help: 'half-close every connection towards its client',
    run(controls) {
      proxy(controls).closeWrite();
      return { text: 'Half-closed towards the clients.' };
    },
  },
  {
    name: 'pause',
    help: 'hold a replay, or let it go on (key: p)',
    run(controls) {
      const replay = playing(controls);
      replay.paused = !replay.paused;
      return undefined;
    },
  },
  {
    name: 'speed',
    argument: 'FACTOR',
    help: 'of a replay (keys: + -)',
    run(controls, text) {
      const replay = playing(controls);
      const speed = Number(text.replace(/[x×]$/, ''));
      if (!(speed >= MIN_SPEED && speed <= MAX_SPEED))
        throw new UserError(`:speed takes a factor from ${MIN_SPEED} to ${MAX_SPEED}.`);
      replay.speed = speed;
      return undefined;
    },
  },
  { name: 'help', help: 'this page (key: ?)', run: (controls) => void controls.show('help') },
  { name: 'clear', help: 'forget ended clients', run: (controls) => void controls.clearEnded() },
  {
    name: 'detach',
    help: 'leave, and let the apps run on',
    run(controls) {
      proxy(controls);
      controls.detach();
      return void controls.quit();
    },
  },
  {
    name: 'quit',
    help: 'leave, which ends the connections (also :q)',
    run: (controls) => void controls.quit(),
  },
];

/** Throws a UserError or SyntaxError for the user. */
export function execute(controls: Controls, text: string): Notice | undefined {
  const [, name, argument] = /^\s*(\S*)\s*(.*?)\s*$/s.exec(text) ?? [];
  if (!name) return undefined;
  const command = COMMANDS.find((one) => one.name === (name === 'q' ? 'quit' : name));
  if (!command) throw new UserError(`Unknown command :${name}. Press ? for the list.`);
  if (argument && !command.argument) throw new UserError(`:${command.name} takes no argument.`);
  return command.run(controls, argument);
}

function programs(): string[] {
  return (process.env.PATH ?? '').split(':').flatMap((folder) => {
    try {
      return readdirSync(folder);
    } catch {
      return [];
    }
  });
}

function scenarioWords(): string[] {
  return listScenarios().flatMap(({ name, form, choices }) => {
    if (choices.length > 0) return choices.map((choice) => `${name}=${choice}`);
    return form === name ? name : `${name}=`;
  });
}

export function completeCommand(before: string, patterns: () => readonly string[]): readonly string[] {
  const words = before.trim().split(/\s+/);
  if (words[0] === '') return COMMANDS.map(({ name, argument }) => (argument ? `${name} ` : name));
  if (words[0] === 'break') return patterns();
  if (words[0] === 'simulate') return ['off', ...scenarioWords()];
  return words[0] === 'exec' && words.length === 1 ? programs() : [];
}
