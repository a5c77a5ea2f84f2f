import { centreOf, menuDepth } from './accessibility/placement';
import type { Widget } from './accessibility/widget';
import { ActionError, fromCaller } from './action-error';
import type { Attempt, Finder } from './finder';
import type { Keyboard } from './keyboard';
import { clicks, type ClickOptions } from './mouse';
import type { Pointer } from './pointer';
import { listWidgets, nth, type Selector } from './selector';
import { DEFAULT_TIMEOUT_MS, QUIET_MS, type Watcher } from './watcher';
import type { WindowPoint } from '@wlhax/model/state';

export interface LocatorContext {
  readonly watcher: Watcher;
  readonly finder: Finder;
  readonly pointer: Pointer;
  readonly keyboard: Keyboard;
}

interface Timeout {
  readonly timeout?: number;
}

/** GTK 3 takes a release this soon after a menu has opened for the end of the click that opened it. */
const GTK3_MENU_MS = 500;
const NOTHING = { lacking: 'matches nothing' };

/** Names a widget. Each action looks for it again, and waits until it is there. */
export class Locator {
  constructor(
    private readonly context: LocatorContext,
    private readonly selector: Selector,
  ) {}

  first(): Locator {
    return this.nth(0);
  }

  last(): Locator {
    return this.nth(-1);
  }

  nth(index: number): Locator {
    return new Locator(this.context, nth(this.selector, index));
  }

  click({ button = 'left', clickCount = 1, ...options }: ClickOptions & Timeout = {}): Promise<void> {
    return fromCaller(async () => {
      await this.point(options, true);
      await this.context.pointer.press(button, clicks(clickCount));
    });
  }

  dblclick(options: ClickOptions & Timeout = {}): Promise<void> {
    return this.click({ ...options, clickCount: 2 });
  }

  hover(options: Timeout = {}): Promise<void> {
    return fromCaller(async () => {
      await this.point(options, false);
      await this.context.watcher.idle();
    });
  }

  /** Clicks the field, selects what is in it, and types over that. */
  fill(text: string, options: Timeout = {}): Promise<void> {
    const { keyboard } = this.context;
    return fromCaller(async () => {
      await this.click(options);
      await keyboard.press('Control+a');
      await (text === '' ? keyboard.press('Delete') : keyboard.type(text));
    });
  }

  textContent(options: Timeout = {}): Promise<string> {
    const textOf = async (widget: Widget): Promise<string> =>
      (await widget.text()) || (widget.role === 'textbox' ? '' : widget.name());
    return fromCaller(() => this.withOne(options, async (widget) => ({ result: await textOf(widget) })));
  }

  async isVisible(): Promise<boolean> {
    return (await this.count()) > 0;
  }

  count(): Promise<number> {
    return fromCaller(() =>
      this.context.finder.once(
        async (windows) => (await this.selector.select(windows.flatMap(({ subtree }) => subtree))).length,
      ),
    );
  }

  waitFor({
    state = 'visible',
    timeout = DEFAULT_TIMEOUT_MS,
  }: Timeout & { readonly state?: string } = {}): Promise<void> {
    const done = { result: undefined };
    return fromCaller(async () => {
      if (state === 'visible' || state === 'attached') return this.withOne({ timeout }, async () => done);
      if (state !== 'hidden' && state !== 'detached')
        throw new ActionError('the state must be "visible" or "hidden".');
      return this.context.finder.until(this.selector, timeout, async ({ length }) =>
        length === 0 ? done : { lacking: 'is still showing' },
      );
    });
  }

  private withOne<Result>(
    { timeout = DEFAULT_TIMEOUT_MS }: Timeout,
    attempt: (widget: Widget) => Promise<Attempt<Result>>,
  ): Promise<Result> {
    const { selector } = this;
    return this.context.finder.until(selector, timeout, async (found) => {
      if (found.length <= 1) return found.length === 0 ? NOTHING : attempt(found[0]);
      const advice = `${selector.text} matches ${found.length} widgets. Choose one with exact, first() or nth():`;
      throw new ActionError([advice, ...(await listWidgets(found, selector))].join('\n'));
    });
  }

  /** Moves the pointer to the widget, once that is showing and stays in its place. */
  private async point(options: Timeout, enabled: boolean): Promise<void> {
    const { watcher, pointer, finder } = this.context;
    let readyMs = 0;
    const target = await this.withOne<WindowPoint>(options, async (widget) => {
      if (enabled && !widget.enabled) return { lacking: 'is still disabled' };
      const centre = await centreOf(widget, watcher.windows);
      if (!centre) return { lacking: 'is not on the screen' };
      readyMs = menuDepth(widget) > 0 ? pointer.pressedMs + GTK3_MENU_MS : 0;
      if (watcher.quiet) return { result: centre };
      const { committedMs } = watcher;
      await watcher.within(QUIET_MS, () => watcher.quiet || watcher.committedMs > committedMs);
      const after = await centreOf(widget, watcher.windows);
      return after?.x === centre.x && after.y === centre.y
        ? { result: centre }
        : { lacking: 'is still moving' };
    });
    const earlyMs = Math.max(0, readyMs - watcher.now());
    await watcher.within(earlyMs, () => false);
    finder.queryMs += earlyMs;
    await pointer.moveTo(target);
  }
}
