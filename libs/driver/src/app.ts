import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { HeadlessCompositor } from '@wlhax/runner';
import { causeOf } from '@wlhax/sys';
import type { Role } from './accessibility/roles';
import { snapshotLines } from './accessibility/snapshot';
import { AccessibilityTree } from './accessibility/tree';
import { ActionError, describeError, fromCaller } from './action-error';
import { Finder } from './finder';
import type { VirtualInput } from './input/virtual-input';
import { Keyboard } from './keyboard';
import { Locator, type LocatorContext } from './locator';
import { Mouse } from './mouse';
import { Pointer } from './pointer';
import { byRole, byText, type TextPattern } from './selector';
import type { Watcher } from './watcher';
import { geometryOf } from '@wlhax/model/state';

const START_TIMEOUT_MS = 30_000;
/** Shorter texts would match by chance. */
const MIN_MASKED_LENGTH = 3;

export interface WindowInfo {
  readonly title: string | undefined;
  readonly appId: string | undefined;
  readonly width: number;
  readonly height: number;
  readonly focused: boolean;
}

/** The running app, as a script sees it. */
export class App {
  readonly keyboard: Keyboard;
  readonly mouse: Mouse;
  readonly tree: AccessibilityTree;
  private readonly context: LocatorContext;
  private steps = 0;
  /** The function that ends each step that is running, the outermost first. */
  private readonly open = new Set<(error?: string) => Promise<void>>();
  /** The errors that a step has recorded. */
  private readonly recorded = new Set<unknown>();

  constructor(
    readonly watcher: Watcher,
    input: VirtualInput,
    { runtimeDir, busAddress = '' }: HeadlessCompositor,
  ) {
    const pointer = new Pointer(watcher, input);
    this.keyboard = new Keyboard(watcher, input, runtimeDir);
    this.mouse = new Mouse(watcher, pointer);
    this.tree = new AccessibilityTree(busAddress);
    this.context = { watcher, pointer, keyboard: this.keyboard, finder: new Finder(watcher, this.tree) };
  }

  getByRole(
    role: string,
    { name, exact }: { readonly name?: TextPattern; readonly exact?: boolean } = {},
  ): Locator {
    return new Locator(this.context, byRole(role as Role, name, exact));
  }

  getByText(text: TextPattern, { exact }: { readonly exact?: boolean } = {}): Locator {
    return new Locator(this.context, byText(text, exact));
  }

  step<Result>(name: string, body: () => Result | Promise<Result>): Promise<Result> {
    return fromCaller(async () => {
      if (typeof name !== 'string' || typeof body !== 'function')
        throw new ActionError('a step needs a name and a function.');
      const end = this.begin(name);
      try {
        const result = await body();
        await this.context.finder.settle();
        await end();
        return result;
      } catch (error) {
        this.recorded.add(error);
        await end(this.explain(error));
        throw error;
      }
    });
  }

  waitForIdle({ timeout }: { readonly timeout?: number } = {}): Promise<void> {
    return fromCaller(() => this.watcher.idle(timeout));
  }

  /** Starts a scenario. `off` ends all, and `off WHAT` ends one. */
  simulate(what: string): Promise<void> {
    const { source } = this.watcher.run;
    return fromCaller(async () => {
      const [first, which] = what.trim().split(/\s+/);
      if (first === 'off') source.endSimulation(which);
      else source.simulate(what);
      await this.watcher.idle();
    });
  }

  async windows(): Promise<WindowInfo[]> {
    const { watcher } = this;
    watcher.run.source.catchUp();
    return watcher.windows.map((window) => {
      const { width, height } = geometryOf(window);
      return {
        title: window.title,
        appId: window.toplevel?.appId,
        width,
        height,
        focused: window === watcher.focused,
      };
    });
  }

  ariaSnapshot(): Promise<string> {
    return fromCaller(async () => (await this.context.finder.once(snapshotLines)).join('\n'));
  }

  /** The window that has the focus, with its open menus, as a PNG file. */
  screenshot({ path }: { readonly path?: string } = {}): Promise<Buffer> {
    return fromCaller(async () => {
      await this.context.finder.settle();
      try {
        const png = await this.watcher.run.source.probes.screenshot();
        if (path !== undefined) await mkdir(dirname(path), { recursive: true });
        if (path !== undefined) await writeFile(path, png, { mode: 0o600 });
        return png;
      } catch (error) {
        throw new ActionError(`cannot take a screenshot: ${causeOf(error)}.`);
      }
    });
  }

  /** Waits for the first window. */
  async started(): Promise<void> {
    const { watcher } = this;
    const drew = (): boolean => watcher.windows.length > 0 && watcher.committedMs > watcher.launchedMs;
    await watcher.until('the app showed no window', drew, START_TIMEOUT_MS);
    await watcher.idle(START_TIMEOUT_MS);
    // The first action may open a context menu, and Qt's must be followed from before then.
    void this.tree.apps().catch(() => undefined);
  }

  /** Records an error that ended the script in the steps that are running, or else in a step of its own. */
  async fail(error: unknown): Promise<void> {
    if (this.open.size === 0 && !this.recorded.has(error)) this.begin('script');
    await Promise.all([...this.open].map((end) => end(this.explain(error))));
  }

  /** Returns the function that ends the step. */
  private begin(name: string): (error?: string) => Promise<void> {
    const { session, source } = this.watcher.run;
    const { finder } = this.context;
    const [step, before] = [++this.steps, finder.queryMs];
    session.add({ type: 'step', timeMs: session.now(), step, name });
    const end = async (error?: string): Promise<void> => {
      if (!this.open.delete(end)) return;
      const queryMs = Math.round(finder.queryMs - before);
      session.add({ type: 'step', timeMs: session.now(), step, queryMs, error });
      await source.probes.pixels?.keepForStep(step);
    };
    this.open.add(end);
    return end;
  }

  /** The error with the script's line, and with typed text masked. */
  explain(error: unknown): string {
    const typed = this.watcher.run.session.masked ? [...this.keyboard.typed] : [];
    return typed
      .flatMap((text) => text.split('\n'))
      .filter(({ length }) => length >= MIN_MASKED_LENGTH)
      .sort((a, b) => b.length - a.length)
      .reduce((text, secret) => text.replaceAll(secret, '<masked>'), describeError(error));
  }
}
