import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import type { Frontend, Options, Run } from '@wlhax/cli';
import type { Sink } from '@wlhax/core';
import { counted } from '@wlhax/model';
import { LiveSource } from '@wlhax/proxy';
import { ExitError, ExitStatus } from '@wlhax/runner';
import type { Output } from '@wlhax/sys';
import { ProgressBar } from './progress-bar';

/** A launcher may exit a moment before the app that it forked connects. */
const LINGER_MS = 200;
const REMINDER_MS = 1000;

/** `wlhax-proxy`: runs the sinks, and a command if there is one. */
export class HeadlessFrontend implements Frontend {
  readonly name = 'wlhax-proxy';
  readonly description =
    'A transparent Wayland proxy without a screen of its own. For the dashboard, run wlhax.';
  readonly examples = [
    '  wlhax-proxy --check -- ./app',
    '  wlhax-proxy --log - --filter wl_surface -- foot',
    '  wlhax-proxy --metrics 9464 --otlp http://127.0.0.1:4318 -- ./app',
    '  wlhax-proxy --record run.wlhax --report run.html -- ./app',
    '  wlhax-proxy --replay wayland-debug.log --report bug.html',
    "  wlhax-proxy --headless-compositor --duration 10s --budget 'frame.p99<=30ms' -- ./app",
  ].join('\n');
  readonly unattended = true;
  private bar: ProgressBar | undefined;
  private onDisconnect: () => void = () => undefined;

  async prepare({ filter, log, replay }: Options, stderr: Output): Promise<readonly Sink[]> {
    if (filter && log === undefined)
      throw new ExitError(ExitStatus.usage, '--filter needs --log FILE, or --log - for standard output.');
    if (replay !== undefined && stderr.isTerminal && log !== '-') this.bar = new ProgressBar(stderr);
    return [{ name: 'command', event: ({ type }) => type === 'disconnect' && this.onDisconnect() }];
  }

  notice(): boolean {
    this.bar?.erase();
    return false;
  }

  async drive(run: Run, say: (text: string) => void): Promise<number> {
    const { source, options, metricsUrl } = run;
    if (metricsUrl) say(`metrics at ${metricsUrl}`);
    if (options.command.length > 0) return this.supervise(run, say);
    if (source instanceof LiveSource)
      say(`listening. Start apps with WAYLAND_DISPLAY=${source.display}, and stop with Ctrl-C.`);
    else this.bar?.follow(source.name, source.progress);
    await Promise.race([run.ended, run.interrupted]);
    this.bar?.stop();
    return ExitStatus.ok;
  }

  private async supervise(run: Run, say: (text: string) => void): Promise<number> {
    const child = run.launch(run.options.command, {}, { detached: run.keepsApps });
    const cause = await Promise.race([
      child.exited.then(() => this.clientsLeft(run, say)),
      run.interrupted,
      run.ended,
    ]);
    const drew = run.session.model.clients.some(({ frames }) => frames > 0);
    const advice = child.exit?.status && !drew && run.adviceFor(child.argv);
    if (advice) say(advice);
    if (child.exit?.failure) say(`${child.argv[0]} ${child.exit.text}`);
    if (child.exit) return child.exit.status;
    if (run.keepsApps && !(run.source instanceof LiveSource && run.source.compositorLost))
      return ExitStatus.ok;
    if (cause === 'duration' || cause === undefined) {
      await child.end('SIGTERM');
      return ExitStatus.ok;
    }
    // A terminal sends Ctrl-C to the child as well, and some apps take a second one for "force".
    const alreadySent =
      cause === 'SIGINT' && isatty(0) && (await Promise.race([child.exited, sleep(REMINDER_MS)]));
    return (await child.end(alreadySent ? undefined : cause)).status;
  }

  /** Waits for the clients that the command left running. To exit earlier would disconnect them. */
  private async clientsLeft({ session, xwayland }: Run, say: (text: string) => void): Promise<void> {
    const { open } = session.model;
    const reminder = setTimeout(() => {
      if (open.size > 0)
        say(`the command has ended; waiting for ${counted(open.size, 'client')} to leave. Stop with Ctrl-C.`);
    }, REMINDER_MS);
    await (xwayland?.stopWhenIdle() ?? sleep(LINGER_MS));
    session.source.catchUp?.();
    while (open.size > 0) await new Promise<void>((resolve) => (this.onDisconnect = resolve));
    clearTimeout(reminder);
  }
}
