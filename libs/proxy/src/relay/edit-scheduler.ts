import {
  feedback,
  holdForCopy,
  parseScenario,
  SCENARIOS,
  type CopyProgress,
  type EditSpec,
  type ScheduledScenario,
} from '@wlhax/edits';
import type { EditOptions } from './commands';
import { EditedStreams } from './edited-streams';
import type { Link } from './link';
import type { LinkContext } from './link-context';
import type { Tap } from './tap';

const NOT_EDITABLE = 'A connection was not decoded from its start, so nothing is simulated on it.';

/** Decides which edits are on, and from when. Once one has been asked for, every link goes through an editor. */
export class EditScheduler {
  /** When `tick` has work to do for a scenario. */
  private dueMs = Infinity;
  private running: readonly EditSpec[];
  /** The earliest first. */
  private planned: {
    readonly dueMs: number;
    readonly scenario: ScheduledScenario;
    readonly ends: boolean;
  }[] = [];
  private active: boolean;
  /** Links from before the first edit, which start editing at their next message boundary. */
  private readonly waiting = new Set<Link>();

  constructor(
    private readonly options: EditOptions,
    private readonly context: LinkContext<Link> & { readonly tap: Tap },
    copies?: CopyProgress,
  ) {
    this.running = [
      ...(options.feedback ? [{ what: '--feedback', edit: feedback, value: undefined }] : []),
      ...(copies ? [{ what: '--pixels', edit: holdForCopy, value: copies }] : []),
    ];
    this.active = options.feedback || options.pings || copies?.copying === true;
    for (const text of options.simulate) this.simulate(text, 0);
  }

  /** Shortens an `epoll_wait` timeout to the time until the next timer. */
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
    if (this.waiting.size > 0) this.startWaiting();
    if (this.dueMs === Infinity && timed.size === 0) return;
    const timeMs = now();
    for (const link of timed)
      if (link.edits && link.edits.editor.dueMs <= timeMs) link.edit((editor) => editor.tick(timeMs));
    if (this.dueMs > timeMs) return;
    for (let step; (step = this.planned.at(0)) && step.dueMs <= timeMs;) {
      this.planned.shift();
      const { scenario } = step;
      if (step.ends)
        this.choose(
          this.running.filter((one) => one !== scenario),
          timeMs,
        );
      else this.begin(scenario, timeMs);
    }
    this.dueMs = this.planned.at(0)?.dueMs ?? Infinity;
  }

  opened(link: Link): void {
    if (this.active) this.startEditing(link);
    else if (this.options.editable) link.passive = new EditedStreams(link, this.context.note);
  }

  simulate(text: string, timeMs = this.context.now()): void {
    const scenario = this.reportingEffects(parseScenario(text));
    const { atMs = 0, untilMs } = scenario;
    const wasActive = this.active;
    this.active = true;
    if (atMs <= timeMs) this.begin(scenario, timeMs);
    else this.planned.push({ dueMs: atMs, scenario, ends: false });
    if (untilMs !== undefined) this.planned.push({ dueMs: untilMs, scenario, ends: true });
    this.planned.sort((a, b) => a.dueMs - b.dueMs);
    this.dueMs = this.planned.at(0)?.dueMs ?? Infinity;
    if (!wasActive) for (const link of this.context.links.values()) this.waiting.add(link);
    this.startWaiting();
  }

  /** Ends the scenarios with that name or that exact text, or else all. Includes those that have not begun. */
  end(what: string | undefined): void {
    const matches = (one: EditSpec): boolean =>
      SCENARIOS.includes(one.edit) && (what === undefined || what === one.what || what === one.edit.name);
    this.planned = this.planned.filter(({ scenario }) => !matches(scenario));
    this.choose(
      this.running.filter((one) => !matches(one)),
      this.context.now(),
    );
  }

  ping(): void {
    for (const link of this.context.links.values()) link.edit((editor) => editor.ping());
  }

  sendKeymap(fd: number, size: number): void {
    for (const link of this.context.links.values()) link.edit(() => link.edits?.sendKeymap(fd, size));
  }

  /** Records the first effect on any connection, and each new detail of it. */
  private reportingEffects(scenario: ScheduledScenario): ScheduledScenario {
    const { tap, now } = this.context;
    const reported = new Set<string | undefined>();
    const onEffect = (detail?: string): void => {
      if (reported.has(detail)) return;
      reported.add(detail);
      tap.record({ type: 'simulate', timeMs: now(), what: scenario.what, changed: true, detail });
    };
    return { ...scenario, onEffect };
  }

  private begin(scenario: ScheduledScenario, timeMs: number): void {
    const { what, edit } = scenario;
    const stays = (one: EditSpec): boolean =>
      one.what !== what && (one.edit !== edit || edit.repeatable === true);
    this.choose([...this.running.filter(stays), scenario], timeMs);
  }

  private choose(running: readonly EditSpec[], timeMs: number): void {
    const { tap, links } = this.context;
    for (const one of this.running)
      if (!running.includes(one)) tap.record({ type: 'simulate', timeMs, what: one.what, off: true });
    for (const one of running)
      if (!this.running.includes(one))
        tap.record({ type: 'simulate', timeMs, what: one.what, changed: false, detail: one.edit.noEffect });
    this.running = running;
    for (const link of links.values())
      if (link.edits?.framed) link.edit((editor) => editor.setEdits(running, timeMs));
  }

  private startEditing(link: Link): void {
    link.startEditing();
    link.edit((editor) => editor.setEdits(this.running, this.context.now()));
  }

  private startWaiting(): void {
    for (const link of this.waiting) {
      const open = this.context.links.has(link.id);
      if (open && link.passive?.atBoundary) this.startEditing(link);
      else if (open && link.passive?.framed) continue;
      else if (open) this.context.note(NOT_EDITABLE);
      this.waiting.delete(link);
    }
  }
}
