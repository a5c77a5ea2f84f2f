import { setTimeout as sleep } from 'node:timers/promises';
import type { Sink } from '@wlhax/core';
import type { AppProfile } from '@wlhax/edits';
import type { Client, ModelEvent } from '@wlhax/model';
import { killLeftovers, type Child, type ChildExit, type LiveRun } from '@wlhax/runner';
import { beginsAtStart, PLAIN } from './plan';

const POLL_MS = 15;
/** How long an app may take to respond before it counts as hung. */
export const HANG_TIMEOUT_MS = 3000;
/** A launcher may end a moment before the app that it forked connects. */
const LINGER_MS = 300;
/** An app that keeps drawing at least this often in its plain run is animating. */
const ANIMATION_FPS = 10;

export interface RunPlan {
  readonly scenario: string;
  /** The time limit for the first frame. */
  readonly startLimitMs: number;
  readonly watchMs: number;
  /** Undefined in the plain run itself. */
  readonly plain?: RunResult;
}

/** What happened in one run. */
export interface RunResult {
  readonly app: AppProfile;
  readonly connected: boolean;
  /** From the launch to the first frame, or to the end if there was none. */
  readonly startupMs: number;
  readonly animates: boolean;
  readonly answersPings: boolean;
  /** When the scenario was switched on, by the session's clock. Undefined if it was not, or was on from the start. */
  readonly switchedOnMs: number | undefined;
  readonly switchedOff: boolean;
  /** What the app failed to produce in time. */
  readonly overdue: 'window' | 'pong' | 'frame' | undefined;
  /** Set if it exited by itself. */
  readonly exit: ChildExit | undefined;
  /** From the first frame to the end of the run. */
  readonly shownMs: number;
  readonly output: readonly string[];
}

/** Runs the command once in a scenario, and ends it. It must be one of the session's sinks. */
export class ScenarioRun implements Sink {
  readonly name = 'check';
  /** Ends the run at once. */
  aborted = false;
  private context!: LiveRun;
  private child!: Child;
  private exitedMs: number | undefined;
  private hasInputDevices = false;
  /** By client: when the last ping that it answered was sent. */
  private readonly answered = new Map<Client, number>();

  event(event: ModelEvent): void {
    if (event.type === 'ping' && event.answered) this.answered.set(event.client, event.startMs);
  }

  async run(context: LiveRun, argv: readonly string[], plan: RunPlan): Promise<RunResult> {
    this.context = context;
    const child = (this.child = context.launch(argv, {}, { quiet: true }));
    const sweep = (): void => killLeftovers(child);
    process.once('exit', sweep);
    try {
      const result = await this.observe(plan);
      context.launcher.ending = true;
      await child.end(result.overdue ? 'SIGKILL' : 'SIGTERM');
      return result;
    } finally {
      process.off('exit', sweep);
      sweep();
    }
  }

  private async observe({ scenario, startLimitMs, watchMs, plain }: RunPlan): Promise<RunResult> {
    const { session, source } = this.context;
    const launchedMs = session.now();
    const expectsWindow = plain?.app.drew ?? true;
    const started = await this.until(
      () => (expectsWindow ? this.frames : this.clients.length) > 0,
      startLimitMs,
    );
    const startedMs = session.now();
    let overdue: RunResult['overdue'] = started ? undefined : 'window';
    let switchedOnMs: number | undefined;
    let switchedOff = false;
    const expectPong = async (): Promise<void> => {
      if (!overdue && plain?.answersPings !== false && !(await this.answersPing())) overdue = 'pong';
    };

    await this.watch(started ? watchMs / 2 : 0);
    if (started && !this.finished && scenario !== PLAIN && !beginsAtStart(scenario)) {
      await expectPong();
      switchedOnMs = session.now();
      source.simulate(scenario);
      await this.watch(watchMs);
      await expectPong();
      switchedOff = !overdue && !this.finished;
      if (switchedOff) source.endSimulation();
    }
    const drawing = !overdue && (await this.drawsFor(watchMs / 2));
    // A fade-in must not count as an animation, so the drawing has to last longer than any scenario.
    const animates =
      !plain && drawing && (await this.drawsFor(watchMs / 2)) && (await this.drawsFor(watchMs / 4));
    await expectPong();
    const answersPings = overdue === 'window' ? await this.answersPing() : overdue !== 'pong';
    const { frames } = this;
    if (!overdue && plain?.animates && !(await this.until(() => this.frames > frames, HANG_TIMEOUT_MS)))
      overdue = 'frame';

    // Its connection closes a moment before its process exits.
    if (this.clients.length > 0 && session.model.open.size === 0) await this.watch(HANG_TIMEOUT_MS);
    const exit =
      this.child.exit && (this.finished || this.child.exit.status !== 0) ? this.child.exit : undefined;
    return {
      app: this.app(),
      connected: this.clients.length > 0,
      startupMs: startedMs - launchedMs,
      animates,
      answersPings,
      switchedOnMs,
      switchedOff,
      overdue: exit ? undefined : overdue,
      exit,
      shownMs: (this.exitedMs ?? session.now()) - startedMs,
      output: this.child.lastOutput(),
    };
  }

  private get clients(): Client[] {
    return this.context.session.model.clients;
  }

  private get frames(): number {
    return this.clients.reduce((sum, { frames }) => sum + frames, 0);
  }

  /** The command has failed, or has exited and left no client. */
  private get finished(): boolean {
    const { session } = this.context;
    if (this.aborted || session.stopping) return true;
    if (!this.child.exit) return false;
    this.exitedMs ??= session.now();
    if (this.child.exit.status !== 0) return true;
    return session.model.open.size === 0 && (this.frames > 0 || session.now() - this.exitedMs > LINGER_MS);
  }

  /** Returns false if the time ran out, or the run is over. */
  private async until(holds: () => boolean, limitMs: number): Promise<boolean> {
    const { session, source } = this.context;
    for (const endMs = session.now() + limitMs; ; await sleep(POLL_MS)) {
      source.catchUp();
      for (const { seats } of session.model.open.values())
        this.hasInputDevices ||= [...seats].some(({ capabilities }) => Boolean(capabilities?.length));
      if (holds()) return true;
      if (this.finished || session.now() >= endMs) return false;
    }
  }

  private async watch(durationMs: number): Promise<void> {
    await this.until(() => false, durationMs);
  }

  private async drawsFor(durationMs: number): Promise<boolean> {
    const { frames } = this;
    await this.watch(durationMs);
    return this.frames - frames >= (ANIMATION_FPS * durationMs) / 1000;
  }

  /** Connections with no window, such as a GPU driver's, are skipped, because they may never be read. */
  private answersPing(): Promise<boolean> {
    const { session, source } = this.context;
    const askedMs = session.now();
    const asked = [...session.model.open.values()].filter(
      ({ bound, frames }) => bound.has('xdg_wm_base') && (frames > 0 || this.frames === 0),
    );
    source.ping();
    const answered = (client: Client): boolean =>
      client.endedMs !== undefined || (this.answered.get(client) ?? -Infinity) >= askedMs;
    return this.until(() => asked.every(answered), HANG_TIMEOUT_MS);
  }

  private app(): AppProfile {
    const bound = new Map<string, number>();
    for (const [name, version] of this.clients.flatMap((client) => [...client.bound]))
      bound.set(name, Math.max(version, bound.get(name) ?? 0));
    const { mode, scale = 1 } = this.clients.flatMap(({ lastOutputs }) => lastOutputs).at(0) ?? {};
    const outputSize = mode && {
      width: Math.floor(mode.width / scale),
      height: Math.floor(mode.height / scale),
    };
    return { bound, drew: this.frames > 0, hasInputDevices: this.hasInputDevices, outputSize };
  }
}
