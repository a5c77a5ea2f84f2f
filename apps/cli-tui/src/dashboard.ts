import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Options, Run } from '@wlhax/cli';
import type { Session, SessionRecord, Sink } from '@wlhax/core';
import type { Client, ModelEvent } from '@wlhax/model';
import { LiveSource, type Gate } from '@wlhax/proxy';
import { buildReport, type Report } from '@wlhax/report';
import type { Message } from '@wlhax/wire';
import { CachedReport } from './cached-report';
import { FrameLog } from './frame-log';
import { LastStates } from './last-states';
import { inputQueue } from './input-queue';
import { Launcher } from './launcher';
import { MessageLog } from './message-log';
import { patternQuery } from './message-query';
import { rereader } from './reread';
import { Screen } from './screen';
import type { Terminal, TerminalInput } from './terminal';

/** The minimum time between two redraws after user input. */
const REDRAW_MS = 50;
/**
 * The minimum when only traffic has come. A redraw can take a CPU from the app, and flickering figures are unreadable.
 */
const TRAFFIC_REDRAW_MS = 250;
const MAX_NOTICES = 100;
/** The lines of a failed command's output that are printed after the dashboard closes. */
const LAST_OUTPUT_LINES = 10;
/** Time for the relay to apply the gate before the process stops. */
const SUSPEND_DELAY_MS = 50;

/** The sink behind the screen: it keeps the logs, and redraws when something has changed. */
export class Dashboard implements Sink {
  readonly name = 'dashboard';
  private readonly log: MessageLog;
  private readonly frames = new FrameLog();
  private readonly lastStates = new LastStates(this.frames);
  private readonly recent = new CachedReport(
    () => this.safely(() => this.report(), false),
    () => this.changed(TRAFFIC_REDRAW_MS),
  );
  /** Printed again after the dashboard closes. */
  private readonly notices: string[] = [];
  /** wlhax's own notices, without the apps' failures. */
  private readonly notes: string[] = [];
  private session: Session | undefined;
  private shown: { screen: Screen; terminal: Terminal; run: Run } | undefined;
  private gate: Gate | undefined;
  private closed = false;
  private timer: NodeJS.Timeout | undefined;
  private drawnMs = -Infinity;
  /** When the timer fires, relative to the last redraw. */
  private dueAfterMs = Infinity;

  constructor(options: Options) {
    const { filter } = options;
    this.log = new MessageLog(rereader(options));
    this.log.setQuery(filter && patternQuery(filter.pattern, filter.matches));
    this.log.onFound = () => this.changed();
  }

  start(session: Session): void {
    this.session = session;
    if (session.source instanceof LiveSource) this.gate = session.source.gate;
  }

  message(message: Message, client: Client): void {
    this.log.add(message, client);
    this.lastStates.message(message, client);
    if (this.gate?.breakpoint && message.spec.direction === 'event' && !message.own)
      this.gate.sawEvent(client.id, message);
    this.changed(TRAFFIC_REDRAW_MS);
  }

  record(record: SessionRecord): void {
    const client = record.type === 'close' && this.session?.model.open.get(record.client);
    if (client) this.lastStates.closing(client, record.timeMs);
  }

  event(event: ModelEvent): void {
    if (event.type === 'frame') this.frames.add(event);
    this.recent.invalidate();
    this.changed(TRAFFIC_REDRAW_MS);
  }

  /** Returns whether the notice was shown. */
  notice(text: string): boolean {
    if (this.closed) return false;
    if (this.notes.length < MAX_NOTICES) this.notes.push(text);
    this.remember(text);
    this.showNotice(text, true, 'o shows all');
    return true;
  }

  /** Resolves when the user quits, with the notices that were shown. */
  async show(run: Run, openTerminal: (input: TerminalInput) => Terminal): Promise<readonly string[]> {
    const { source, session, options } = run;
    let quit!: () => void;
    const left = new Promise<void>((resolve) => (quit = resolve));
    const launcher = new Launcher(run, (child, text) => {
      this.showNotice([text, ...child.lastOutput(1)].join(': '), true, 'o shows its output');
      this.remember([text, ...child.lastOutput(LAST_OUTPUT_LINES)].join('\n  '));
      const advice = run.adviceFor(child.argv);
      if (advice) this.notice(advice);
      if (child.argv === options.command && session.model.open.size === 0) screen.show('output');
    });
    const screen: Screen = new Screen({
      model: session.model,
      source,
      webUrl: run.webUrl,
      log: this.log,
      frames: this.frames,
      lastStates: this.lastStates,
      notes: this.notes,
      children: launcher.recent,
      recent: this.recent,
      quit,
      detach: () => run.detach(),
      keepsApps: run.keepsApps,
      filterWarnings: (patterns) => run.filterWarnings(patterns),
      launch: (launch) => launcher.start(launch),
      report: (outcome) => void outcome.then(({ text, bad = false }) => this.showNotice(text, bad)),
      drive: inputQueue(run.app, (text) => this.showNotice(text, true)),
    });
    const terminal = openTerminal({
      key: (key) => (key === 'CTRL_Z' ? void this.suspend() : this.safely(() => screen.press(key))),
      click: (column, row) => this.safely(() => screen.click(column, row)),
      wheel: (direction) => this.safely(() => screen.wheel(direction)),
      redraw: () => this.changed(),
      lost: quit,
    });
    this.shown = { screen, terminal, run };
    this.recent.invalidate();
    if (this.gate) this.gate.onStop = () => this.changed();
    if (options.command.length > 0) launcher.start({ argv: options.command, variables: {} });
    // Drops the notice with the web page's address: the status line shows it, and it is useless after the run.
    for (const list of [this.notes, this.notices]) {
      const at = list.findIndex((text) => run.webUrl !== undefined && text.includes(run.webUrl));
      if (at >= 0) list.splice(at, 1);
    }
    if (this.notes.length > 0) this.showNotice(this.notes.at(-1), true, 'o shows all');
    else this.showNotice(run.metricsUrl && `Metrics at ${run.metricsUrl}`, false);
    // A replay stays on the screen after its end.
    const ended = run.ended.then(() =>
      source instanceof LiveSource ? undefined : (this.recent.invalidate(), this.changed(), left),
    );
    await Promise.race([left, ended, run.interrupted]);
    this.closed = true;
    terminal.close();
    launcher.release(!run.keepsApps);
    return this.notices;
  }

  private report(): Report | undefined {
    if (!this.shown || this.closed) return undefined;
    const { session, source, criteria } = this.shown.run;
    return buildReport(session, { ...criteria, running: source instanceof LiveSource || !source.finished });
  }

  private remember(text: string): void {
    if (this.notices.length < MAX_NOTICES) this.notices.push(text);
  }

  /** The relay stops with the process. Blocking the gate first ensures that nobody is blamed for that time. */
  private async suspend(): Promise<void> {
    if (!this.shown) return;
    const [{ terminal }, gate] = [this.shown, this.gate];
    const wasBlocked = gate?.blocked === true;
    gate?.block(true);
    await sleep(SUSPEND_DELAY_MS);
    await terminal.suspend(gate ? 'wlhax is suspended. Its clients pause until you type fg.' : '');
    gate?.block(wasBlocked);
    this.changed();
  }

  private showNotice(text: string | undefined, bad: boolean, hint?: string): void {
    if (this.shown && text) this.shown.screen.notice = { text, bad, hint };
    this.changed();
  }

  /** An error in a view must not end the apps' connections. */
  private safely<Result>(action: () => Result, redraw = true): Result | undefined {
    try {
      const result = action();
      if (redraw) this.changed();
      return result;
    } catch (error) {
      this.closed = true;
      this.shown?.terminal.close();
      this.shown?.run.session.switchOff(
        this,
        new Error(`${String(error)}. The proxy goes on; stop it with Ctrl-C`),
      );
      return undefined;
    }
  }

  private changed(afterMs = REDRAW_MS): void {
    if (afterMs >= this.dueAfterMs || !this.shown || this.closed) return;
    this.dueAfterMs = afterMs;
    clearTimeout(this.timer);
    this.timer = setTimeout(
      () => this.safely(() => this.draw(), false),
      Math.max(0, this.drawnMs + afterMs - performance.now()),
    );
  }

  private draw(): void {
    this.dueAfterMs = Infinity;
    if (!this.shown || this.closed) return;
    const { screen, terminal } = this.shown;
    this.drawnMs = performance.now();
    this.shown.run.session.source.catchUp?.();
    const drawn = terminal.draw((width, height) => screen.lines(width, height));
    if (drawn && screen.stale) this.changed(TRAFFIC_REDRAW_MS);
  }
}
