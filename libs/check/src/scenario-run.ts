import { setTimeout as sleep } from 'node:timers/promises';
import type { LiveSource, Session, Sink } from '@wlhax/core';
import type { Client, ModelEvent } from '@wlhax/model';
import type { Child, Exit } from '../child';
import type { Launches } from '../launches';
import { killLeftovers, MARK } from './leftovers';
import { beginsAtStart, PLAIN, type Needs } from './plan';

const POLL_MS = 15;
/** As long as desktops wait before they call an app hung. */
export const PATIENCE_MS = 3000;
/** A launcher may end a moment before the app that it forked connects. */
const LINGER_MS = 300;
/** An app that goes on drawing at least this often in its plain run is animating. */
const ANIMATION_FPS = 10;

/** One session, ready for the command. */
export interface Stage {
  readonly session: Session;
  readonly source: LiveSource;
  readonly launches: Launches;
  readonly environment: NodeJS.ProcessEnv;
}

export interface Script {
  readonly scenario: string;
  /** For the first frame. */
  readonly startLimitMs: number;
  readonly watchMs: number;
  /** Undefined in the plain run itself. */
  readonly plain?: Course;
}

/** What happened in one run. */
export interface Course {
  readonly needs: Needs;
  readonly connected: boolean;
  /** From the launch to the first frame, or to the end if there was none. */
  readonly startupMs: number;
  readonly animates: boolean;
  readonly answersPings: boolean;
  /** When the scenario was switched on, by the session's clock. Undefined if it was not, or was on from the start. */
  readonly switchedOnMs: number | undefined;
  readonly switchedOff: boolean;
  /** What it failed to do in time. */
  readonly overdue: 'window' | 'pong' | 'frame' | undefined;
  /** If it ended by itself. */
  readonly exit: Exit | undefined;
  /** From the first frame to the end of the run. */
  readonly shownMs: number;
  readonly output: readonly string[];
}

/** Runs the command once, takes it through a scenario, and ends it. It must be among the session's sinks. */
export class Trial implements Sink {
  readonly name = 'check';
  /** Ends the run at once. */
  aborted = false;
  private stage!: Stage;
  private child!: Child;
  private exitedMs: number | undefined;
  private hasInputDevices = false;
  /** By client, when the last ping that it answered was sent. */
  private readonly answered = new Map<Client, number>();

  event(event: ModelEvent): void {
    if (event.type === 'ping' && event.answered) this.answered.set(event.client, event.startMs);
  }

  async play(stage: Stage, argv: readonly string[], script: Script): Promise<Course> {
    this.stage = stage;
    const child = (this.child = stage.launches.launch(
      argv,
      { ...stage.environment, ...MARK },
      { quiet: true },
    ));
    const sweep = (): void => killLeftovers(child.pid);
    process.once('exit', sweep);
    try {
      const course = await this.follow(script);
      stage.launches.ending = true;
      await child.end(course.overdue ? 'SIGKILL' : 'SIGTERM');
      return course;
    } finally {
      process.off('exit', sweep);
      sweep();
    }
  }

  private async follow({ scenario, startLimitMs, watchMs, plain }: Script): Promise<Course> {
    const { session, source } = this.stage;
    const launchedMs = session.now();
    const expectsWindow = plain?.needs.drew ?? true;
    const started = await this.until(
      () => (expectsWindow ? this.frames : this.clients.length) > 0,
      startLimitMs,
    );
    const startedMs = session.now();
    let overdue: Course['overdue'] = started ? undefined : 'window';
    let switchedOnMs: number | undefined;
    let switchedOff = false;
    const expectPong = async (): Promise<void> => {
      if (!overdue && plain?.answersPings !== false && !(await this.answersPing())) overdue = 'pong';
    };

    await this.watch(started ? watchMs / 2 : 0);
    if (started && !this.over && scenario !== PLAIN && !beginsAtStart(scenario)) {
      await expectPong();
      switchedOnMs = session.now();
      source.simulate(scenario);
      await this.watch(watchMs);
      await expectPong();
      switchedOff = !overdue && !this.over;
      if (switchedOff) source.endSimulation();
    }
    const drawing = !overdue && (await this.drawsFor(watchMs / 2));
    // A fade-in must not pass for an animation, so it has to outlast any scenario.
    const animates =
      !plain && drawing && (await this.drawsFor(watchMs / 2)) && (await this.drawsFor(watchMs / 4));
    await expectPong();
    const answersPings = overdue === 'window' ? await this.answersPing() : overdue !== 'pong';
    const { frames } = this;
    if (!overdue && plain?.animates && !(await this.until(() => this.frames > frames, PATIENCE_MS)))
      overdue = 'frame';

    // Its connection goes a moment before its process does.
    if (this.clients.length > 0 && session.model.open.size === 0) await this.watch(PATIENCE_MS);
    const exit = this.child.exit && (this.over || this.child.exit.status !== 0) ? this.child.exit : undefined;
    return {
      needs: this.needs(),
      connected: this.clients.length > 0,
      startupMs: startedMs - launchedMs,
      animates,
      answersPings,
      switchedOnMs,
      switchedOff,
      overdue: exit ? undefined : overdue,
      exit,
      shownMs: (this.exitedMs ?? session.now()) - startedMs,
      output: this.child.lastWords(),
    };
  }

  private get clients(): Client[] {
    return this.stage.session.model.clients;
  }

  private get frames(): number {
    return this.clients.reduce((sum, { frames }) => sum + frames, 0);
  }

  /** The command has failed, or has ended and left no client. */
  private get over(): boolean {
    const { session } = this.stage;
    if (this.aborted || session.stopping) return true;
    if (!this.child.exit) return false;
    this.exitedMs ??= session.now();
    if (this.child.exit.status !== 0) return true;
    return session.model.open.size === 0 && (this.frames > 0 || session.now() - this.exitedMs > LINGER_MS);
  }

  /** Returns false if the time ran out, or the run is over. */
  private async until(holds: () => boolean, limitMs: number): Promise<boolean> {
    const { session, source } = this.stage;
    for (const endMs = session.now() + limitMs; ; await sleep(POLL_MS)) {
      source.catchUp();
      for (const { seats } of session.model.open.values())
        this.hasInputDevices ||= [...seats].some(({ capabilities }) => Boolean(capabilities?.length));
      if (holds()) return true;
      if (this.over || session.now() >= endMs) return false;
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

  /** A connection with no window, such as a driver's, may be one that nobody reads. */
  private answersPing(): Promise<boolean> {
    const { session, source } = this.stage;
    const askedMs = session.now();
    const asked = [...session.model.open.values()].filter(
      ({ bound, frames }) => bound.has('xdg_wm_base') && (frames > 0 || this.frames === 0),
    );
    source.ping();
    const answered = (client: Client): boolean =>
      client.endedMs !== undefined || (this.answered.get(client) ?? -Infinity) >= askedMs;
    return this.until(() => asked.every(answered), PATIENCE_MS);
  }

  private needs(): Needs {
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
