import { printable } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Command, CommandExit } from '../../state/command';
import type { FindingRule } from '../rule';
import { askedToEnd, describeExit } from './exit-status';
import { recentEventTrackers, contextBefore, noteBuffers } from './recent-events';

const EVIDENCE_LENGTH = 12;
/** A wrapper ends within this time of its app. */
const WRAPPER_MS = 1000;
/** A shell exits with this plus the number of the signal that killed its program. */
const SHELL_SIGNAL_BASE = 128;

const CRASHES: Readonly<Record<string, { readonly number: number; readonly meaning: string } | undefined>> = {
  SIGILL: { number: 4, meaning: 'an illegal instruction' },
  SIGTRAP: { number: 5, meaning: 'a trap, such as a fatal error in GLib or Chromium' },
  SIGABRT: { number: 6, meaning: 'it aborted itself, as after a failed assertion' },
  SIGBUS: { number: 7, meaning: 'an access beyond the end of a mapped file' },
  SIGFPE: { number: 8, meaning: 'a division by zero, as a rule' },
  SIGSEGV: { number: 11, meaning: 'a bad memory access' },
  SIGSYS: { number: 31, meaning: 'a forbidden system call' },
};

/** The signal of a crash, also if a wrapper script reports it as an exit status. */
export function crashSignal({ signal, status }: CommandExit): string | undefined {
  return Object.keys(CRASHES).find(
    (name) => name === signal || SHELL_SIGNAL_BASE + (CRASHES[name]?.number ?? NaN) === status,
  );
}

/** The connection that ended with the command. Prefers one that drew, and then one from the command's own pid. */
function lastClient({ clients, pid }: Command, timeMs: number): Client | undefined {
  const rank = (client: Client): number => (client.frames > 0 ? 2 : 0) + (client.pid === pid ? 1 : 0);
  const own = clients.filter((client) => client.pid === pid);
  const ending = clients.filter(({ endedMs = timeMs }) => timeMs - endedMs < WRAPPER_MS);
  return (own.length > 0 ? own : ending).toSorted((a, b) => rank(a) - rank(b)).at(-1);
}

function describeFailure(exit: CommandExit): { rule: string; how: string; advice: string } {
  const { signal, status, failure } = exit;
  const crash = crashSignal(exit);
  if (crash) {
    const through = signal ? '' : `, to judge by its exit status ${status}`;
    return {
      rule: 'crash',
      how: `crashed with ${crash} (${CRASHES[crash]?.meaning})${through}`,
      advice: 'Get its stack with "coredumpctl debug", or put "gdb --args" before the command.',
    };
  }
  const rule = 'command-failed';
  const how = describeExit(exit);
  if (!signal) return { rule, how, advice: failure ? 'Check the command.' : 'Read what it printed last.' };
  const advice =
    signal === 'SIGKILL'
      ? "A desktop's Force Quit sends that, and so does the kernel when memory runs out."
      : 'Find what sent that signal, or handle it.';
  return { rule, how, advice };
}

export const crash: FindingRule = {
  name: 'crash',
  create: (report) => ({
    trackers: recentEventTrackers,
    closing: noteBuffers,
    event(event) {
      if (event.type !== 'exit') return;
      const { command, timeMs } = event;
      const { exit, program, placeholderClient } = command;
      if (!exit || exit.status === 0 || askedToEnd(exit)) return;
      const { rule, how, advice } = describeFailure(exit);
      const client = lastClient(command, timeMs);
      // SIGKILL comes from outside, whatever the app was doing.
      const before =
        client &&
        exit.signal !== 'SIGKILL' &&
        contextBefore(client, Math.min(client.endedMs ?? timeMs, timeMs));
      const { clauses = [], messages = [], explains } = before || {};
      // The outcome already gives the exit status. Raise a finding only if there is more to say.
      if (rule !== 'crash' && exit.status !== undefined && !explains) return;
      const absent = command.clients.length === 0 && !exit.failure && !exit.hints?.includes('xwayland');
      const stage = absent ? ' before it connected' : client?.frames === 0 ? ' before its first frame' : '';
      const context = stage + (clauses.length > 0 ? `: ${clauses.join('; ')}` : '');
      report(client?.complete ? client : placeholderClient, {
        rule,
        severity: 'error',
        message: `${printable(program)} ${how}${context}.`,
        advice,
        evidence() {
          const last = client?.recentMessages(EVIDENCE_LENGTH, () => true) ?? [];
          return [...messages.filter((one) => !last.includes(one)).reverse(), ...last];
        },
      });
    },
  }),
};
