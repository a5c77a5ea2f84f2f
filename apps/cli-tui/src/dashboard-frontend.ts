import { isatty } from 'node:tty';
import type { Frontend, Options, Run } from '@wlhax/cli';
import type { Sink } from '@wlhax/core';
import { ExitError, ExitStatus } from '@wlhax/runner';
import { Dashboard } from './dashboard';

/** `wlhax`: the sinks of `wlhax-proxy`, and the dashboard. */
export class DashboardFrontend implements Frontend {
  readonly name = 'wlhax';
  readonly description = 'A transparent Wayland proxy with a terminal dashboard. Press ? in it for the keys.';
  readonly examples = [
    '  wlhax -- foot',
    '  wlhax --headless-compositor -- weston-simple-shm',
    '  wlhax --metrics 9464 --record run.wlhax -- ./app',
    '  wlhax --replay run.wlhax --pace',
  ].join('\n');
  private dashboard!: Dashboard;

  async prepare(options: Options): Promise<readonly Sink[]> {
    if (!isatty(1) || (!isatty(0) && options.replay !== '-') || process.env.TERM === 'dumb') {
      throw new ExitError(
        ExitStatus.usage,
        'the dashboard needs a terminal.\nWithout one, run wlhax-proxy, which takes the same options.',
      );
    }
    if (options.log === '-')
      throw new ExitError(
        ExitStatus.usage,
        'the dashboard needs the terminal for itself.\nGive --log a file, or run wlhax-proxy.',
      );
    this.dashboard = new Dashboard(options);
    return [this.dashboard];
  }

  notice(text: string): boolean {
    return this.dashboard.notice(text);
  }

  async drive(run: Run, say: (text: string) => void): Promise<number> {
    const { Terminal } = await import('./terminal');
    for (const text of await this.dashboard.show(run, (input) => new Terminal(input))) say(text);
    return ExitStatus.ok;
  }
}
