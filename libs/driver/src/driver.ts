import {
  accessibilityService,
  type Child,
  type HeadlessCompositor,
  type LaunchOptions,
  type LiveRun,
} from '@wlhax/runner';
import { ACCESSIBILITY_ON } from './accessibility/tree';
import { App } from './app';
import { connectInput } from './input/connect';
import type { VirtualInput } from './input/virtual-input';
import { Watcher } from './watcher';

const XWAYLAND_WINDOW_MS = 2000;

/** The devices and the buses with which apps on one headless compositor are driven. */
export class Driver {
  /** It must be one of the session's sinks. */
  readonly watcher = new Watcher();
  readonly app: App;

  private constructor(
    private readonly compositor: HeadlessCompositor,
    readonly input: VirtualInput,
  ) {
    this.app = new App(this.watcher, input, compositor);
  }

  static async connect(compositor: HeadlessCompositor): Promise<Driver> {
    return new Driver(compositor, await connectInput(compositor));
  }

  attach(run: LiveRun): void {
    this.watcher.run = run;
  }

  /** @param withWidgets The app is asked to publish its widgets. */
  async launch(
    argv: readonly string[],
    variables: NodeJS.ProcessEnv = {},
    options?: LaunchOptions,
    withWidgets = true,
  ): Promise<Child> {
    const { watcher } = this;
    // Before the app starts, so that it does not have to wait for the bus.
    if (withWidgets && accessibilityService()) await this.app.tree.connect();
    // Xwayland's window is there before the app's, and must not be taken for it.
    if (watcher.run.launcher.xwayland)
      await watcher.within(XWAYLAND_WINDOW_MS, () => watcher.windows.length > 0 && watcher.quiet);
    watcher.launchedMs = watcher.now();
    const own = { ...(withWidgets && ACCESSIBILITY_ON), DISPLAY: undefined };
    watcher.child = watcher.run.launch(argv, { ...own, ...variables }, options);
    if (options?.quiet) this.compositor.adopt(watcher.child);
    return watcher.child;
  }

  async close(): Promise<void> {
    this.watcher.aborted ??= 'the run has ended.';
    this.input.close();
    await this.app.tree.close();
  }
}
