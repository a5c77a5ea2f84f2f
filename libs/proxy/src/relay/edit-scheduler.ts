import type { EditorState } from '../edits/editor';
import { feedback } from '../edits/feedback';
import type { Chosen } from '../edits/running-edit';
import { parseScenario, type Scenario } from '../edits/scenario';
import type { EditOptions } from './commands';
import type { Link } from './link';
import type { LinkContext } from './link-context';
import type { Tap } from './tap';

/** How long a link stands still for the main thread to say what has happened on it. */
const ADOPTION_PATIENCE_MS = 1000;
/** The wait of a link that was in the middle of a message, before it is asked about again. */
const ADOPTION_RETRY_MS = 20;
const NOT_ADOPTED = 'A connection was not decoded from its start, so nothing is simulated on it.';

/** Which edits are on, from when, and on which links. With none ever asked for, no link is parsed. */
export class Editing {
  /** When `tick` has work to do for a scenario or an adoption. */
  private dueMs = Infinity;
  private chosen: readonly Chosen[];
  /** The earliest first. */
  private planned: Scenario[] = [];
  private active: boolean;
  /** Links from before the first edit, each with when its wait ends. */
  private readonly adopting = new Map<Link, number>();

  constructor(
    options: EditOptions,
    private readonly context: LinkContext & { readonly tap: Tap },
  ) {
    this.chosen = options.feedback ? [{ what: '--feedback', edit: feedback, value: undefined }] : [];
    this.active = options.feedback || options.pings;
    for (const text of options.simulate) this.simulate(text, 0);
  }

  /** For `epoll_wait`: the lesser of that timeout and the time until the next timer. */
  limit(timeoutMs: number): number {
    if (!this.active) return timeoutMs;
    let { dueMs } = this;
    for (const link of this.context.timed) dueMs = Math.min(dueMs, link.edits?.editor.dueMs ?? Infinity);
    if (dueMs === Infinity) return timeoutMs;
    const leftMs = Math.max(0, Math.ceil(dueMs - this.context.now()));
    return timeoutMs < 0 ? leftMs : Math.min(timeoutMs, leftMs);
  }

  tick(): void {
    const { timed, now } = this.context;
    if (this.dueMs === Infinity && timed.size === 0) return;
    const timeMs = now();
    for (const link of timed)
      if (link.edits && link.edits.editor.dueMs <= timeMs) link.edit((editor) => editor.tick(timeMs));
    if (this.dueMs > timeMs) return;
    while (this.planned.length > 0 && (this.planned[0].atMs ?? 0) <= timeMs)
      this.begin(this.planned.shift() as Scenario, timeMs);
    for (const [link, untilMs] of this.adopting) {
      if (untilMs > timeMs) continue;
      if (link.paused) this.adopt(link, undefined);
      else this.inquire(link);
    }
    this.dueMs = Math.min(this.planned.at(0)?.atMs ?? Infinity, ...this.adopting.values());
  }

  opened(link: Link): void {
    if (this.active) this.equip(link, undefined);
  }

  simulate(text: string, timeMs = this.context.now()): void {
    const scenario = parseScenario(text);
    const wasActive = this.active;
    this.active = true;
    if ((scenario.atMs ?? 0) <= timeMs) this.begin(scenario, timeMs);
    else {
      this.planned = [...this.planned, scenario].sort((a, b) => (a.atMs ?? 0) - (b.atMs ?? 0));
      this.dueMs = Math.min(this.dueMs, scenario.atMs ?? 0);
    }
    if (!wasActive) for (const link of this.context.links.values()) this.inquire(link);
  }

  /** Ends those with that name or written so, or else all; also those that have not begun. */
  end(what: string | undefined): void {
    const matches = (one: Chosen): boolean =>
      one.edit !== feedback && (what === undefined || what === one.what || what === one.edit.name);
    this.planned = this.planned.filter((one) => !matches(one));
    this.choose(
      this.chosen.filter((one) => !matches(one)),
      this.context.now(),
    );
  }

  ping(): void {
    for (const link of this.context.links.values()) link.edit((editor) => editor.ping());
  }

  /** The main thread's answer: what has happened on a paused link, or that it cannot tell yet, or at all. */
  adopt(link: Link | undefined, state: EditorState | 'later' | undefined): void {
    if (!link || !this.adopting.has(link)) return;
    this.adopting.delete(link);
    if (state === 'later') this.wait(link, ADOPTION_RETRY_MS);
    else if (state) this.equip(link, state);
    else this.context.note(NOT_ADOPTED);
    link.pause(false);
  }

  private begin(scenario: Scenario, timeMs: number): void {
    const { what, edit } = scenario;
    const stays = (one: Chosen): boolean =>
      one.what !== what && (one.edit !== edit || edit.repeatable === true);
    this.choose([...this.chosen.filter(stays), scenario], timeMs);
  }

  private choose(chosen: readonly Chosen[], timeMs: number): void {
    const { tap, links } = this.context;
    for (const one of this.chosen)
      if (!chosen.includes(one)) tap.record({ type: 'simulate', timeMs, what: one.what, off: true });
    for (const one of chosen)
      if (!this.chosen.includes(one)) tap.record({ type: 'simulate', timeMs, what: one.what });
    this.chosen = chosen;
    for (const link of links.values())
      if (link.edits?.framed) link.edit((editor) => editor.choose(chosen, timeMs));
  }

  private equip(link: Link, state: EditorState | undefined): void {
    link.startEditing({ editor: state });
    link.edit((editor) => editor.choose(this.chosen, this.context.now()));
  }

  /** The relay has not read this link, but the main thread has. It stands still until that has caught up. */
  private inquire(link: Link): void {
    if (!this.context.links.has(link.id)) return void this.adopting.delete(link);
    link.pause(true);
    this.wait(link, ADOPTION_PATIENCE_MS);
    if (link.blind) this.adopt(link, undefined);
    else this.context.tap.urge({ type: 'paused', client: link.id });
  }

  private wait(link: Link, delayMs: number): void {
    const untilMs = this.context.now() + delayMs;
    this.adopting.set(link, untilMs);
    this.dueMs = Math.min(this.dueMs, untilMs);
  }
}
