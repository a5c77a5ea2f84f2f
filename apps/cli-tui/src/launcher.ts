import type { Run } from '@wlhax/cli';
import { findCommand, type Child } from '@wlhax/runner';
import type { ExecCommand } from './exec-command';

const MAX_RECENT = 20;

/** The apps that were started from the dashboard. Their output is captured. */
export class Launcher {
  /** Running or ended, the latest first. */
  readonly recent: Child[] = [];
  private readonly running = new Set<Child>();

  /** @param onFailure With a text such as `foot exited with status 1`. */
  constructor(
    private readonly run: Run,
    private readonly onFailure: (child: Child, text: string) => void,
  ) {}

  start({ argv, variables }: ExecCommand): void {
    findCommand(argv[0], variables.PATH ?? this.run.environment.PATH);
    const child = this.run.launch(argv, variables, { quiet: true });
    this.running.add(child);
    if (this.recent.unshift(child) > MAX_RECENT) this.recent.pop();
    void child.exited.then(({ status, text }) => {
      if (this.running.delete(child) && status !== 0) this.onFailure(child, `${argv[0]} ${text}`);
    });
  }

  /** Stops reporting the apps' exits. */
  release(terminate: boolean): void {
    if (terminate) for (const child of this.running) child.signal('SIGTERM');
    this.running.clear();
  }
}
