import { setTimeout as sleep } from 'node:timers/promises';
import {
  ActionError,
  FROZEN_MS,
  FrozenError,
  QUIET_MS,
  sendHarmlessInput,
  type Driver,
  type Script,
  type Watcher,
} from '@wlhax/driver';
import { parseScenario, type AppProfile, type ScheduledScenario } from '@wlhax/edits';
import type { Client } from '@wlhax/model';
import { killLeftovers, type ChildExit, type LiveRun } from '@wlhax/runner';
import { beginsAtStart, PLAIN } from './plan';

/** An app that does not become idle is given this long to handle a change, and one that animates this many frames. */
const SETTLE = { limitMs: 1000, frames: 4 };
/** An app that keeps drawing at least this often in its plain run is animating. A fade is over sooner. */
const ANIMATION = { fps: 10, periodMs: 500, periods: 2 };
/** The area of a picture on the contact sheet. */
const PICTURE_PIXELS = 1024 * 640;

export interface RunPlan {
  readonly scenario: string;
  /** The time limit for the first frame. */
  readonly startLimitMs: number;
  /** The least time for which the scenario lasts. */
  readonly watchMs: number;
  /** How the app is used. */
  readonly input: 'none' | 'harmless' | Script;
  /** Undefined in the plain run itself. */
  readonly plain?: RunResult;
}

/** What is noted while a run goes on. */
interface Progress {
  /** From the launch to the first frame, or to the end if there was none. */
  startupMs: number;
  /** The titles of the windows that the app opened with. */
  titles: string;
  animates: boolean;
  answersPings: boolean;
  gotInput: boolean;
  /** When the scenario was switched on, by the session's clock. Undefined if it was not, or was on from the start. */
  switchedOnMs?: number;
  switchedOffMs?: number;
  /** What the app failed to produce in time. */
  overdue?: 'window' | 'pong' | 'frame';
  /** It answered no ping while it got no frame callbacks. */
  blocked?: boolean;
  scriptError?: string;
  picture?: Buffer;
}

/** What happened in one run. */
export interface RunResult extends Readonly<Progress> {
  readonly app: AppProfile;
  /** Set if it exited by itself. */
  readonly exit: ChildExit | undefined;
  /** From the first frame to the end of the run. */
  readonly shownMs: number;
  readonly output: readonly string[];
}

/** Runs the command once in a scenario, and ends it. Each wait throws an `ActionError` once the run is over. */
export class ScenarioRun {
  private readonly progress: Progress = {
    startupMs: 0,
    titles: '',
    animates: false,
    answersPings: true,
    gotInput: false,
  };
  private hasInputDevices = false;

  /** @param watcher One of the session's sinks. With a driver, it is that driver's. */
  constructor(
    private readonly live: LiveRun,
    private readonly watcher: Watcher,
    private readonly driver: Driver | undefined,
    private readonly plan: RunPlan,
  ) {}

  async run(argv: readonly string[]): Promise<RunResult> {
    const { live, watcher, driver, plan, progress } = this;
    Object.assign(watcher, {
      run: live,
      pings: plan.plain?.answersPings !== false,
      launchedMs: live.session.now(),
    });
    const child = (watcher.child = driver
      ? await driver.launch(argv, {}, { quiet: true }, typeof plan.input === 'function')
      : live.launch(argv, {}, { quiet: true }));
    const sweep = (): void => killLeftovers(child);
    process.once('exit', sweep);
    try {
      await this.observe().catch((error: unknown) => this.noteFailure(error));
      // Its connection closes a moment before its process exits.
      const closed = (): boolean => this.clients.length > 0 && live.session.model.open.size === 0;
      for (const endMs = watcher.now() + FROZEN_MS; closed() && !this.over && watcher.now() < endMs;)
        await sleep(QUIET_MS / 4);
      const exit = watcher.exited ? child.exit : undefined;
      const result = {
        ...progress,
        ...(exit && { overdue: undefined }),
        app: this.app(),
        exit,
        shownMs: (exit ? (watcher.exitedMs ?? 0) : watcher.now()) - watcher.launchedMs - progress.startupMs,
        output: child.lastOutput(),
      };
      live.launcher.ending = true;
      watcher.aborted ??= 'the run has ended.';
      await child.end(result.overdue ? 'SIGKILL' : 'SIGTERM');
      return result;
    } finally {
      process.off('exit', sweep);
      sweep();
    }
  }

  private noteFailure(error: unknown): void {
    if (error instanceof FrozenError) Object.assign(this.progress, { overdue: 'pong', answersPings: false });
    else if (!(error instanceof ActionError)) throw error;
  }

  private async observe(): Promise<void> {
    const { progress, plan, watcher } = this;
    if (!(await this.start())) {
      progress.overdue = 'window';
      progress.answersPings = await this.answers(() => watcher.pong(() => true));
      return;
    }
    if (plan.scenario === PLAIN) return this.runPlain();
    await this.settle();
    await this.runScenario(parseScenario(plan.scenario));
    const { frames } = this;
    if (plan.plain?.animates && !(await this.until(() => this.frames > frames, FROZEN_MS)))
      progress.overdue = 'frame';
  }

  private async start(): Promise<boolean> {
    const { progress, plan, watcher } = this;
    const expectsWindow = plan.plain?.app.drew ?? true;
    try {
      return await this.until(
        () => (expectsWindow ? this.frames : this.clients.length) > 0,
        plan.startLimitMs,
      );
    } finally {
      progress.startupMs = watcher.now() - watcher.launchedMs;
    }
  }

  private async runPlain(): Promise<void> {
    const { progress, watcher, plan } = this;
    const endMs = watcher.now() + plan.watchMs;
    progress.animates = await this.keepsDrawing();
    await this.settle();
    await this.use();
    await this.takePicture();
    // Input may end an animation, such as that of a caret.
    progress.animates &&= await this.keepsDrawing();
    await this.waitUntil(endMs);
    await this.settle();
  }

  private async runScenario({ edit: { check = {} }, atMs, untilMs }: ScheduledScenario): Promise<void> {
    const { progress, watcher, plan } = this;
    const { source } = this.live;
    if (check.mayEndApp) await this.use();
    await this.waitUntil(atMs ?? 0);
    const onMs = watcher.now();
    if (atMs !== undefined) progress.switchedOnMs = atMs;
    if (!beginsAtStart(plan.scenario)) {
      progress.switchedOnMs = onMs;
      source.simulate(plan.scenario);
    }
    const usable = !check.blocksInput && !check.mayEndApp;
    if (usable && progress.switchedOnMs !== undefined) await this.settle();
    if (usable) await this.use();
    await this.waitUntil(untilMs ?? onMs + Math.max(plan.watchMs, check.lastsMs ?? 0));
    if (check.stopsFrames) progress.blocked = !(await this.answers(() => watcher.pong()));
    else if (!usable) await this.settle();
    await this.takePicture();
    if (progress.switchedOnMs === undefined) return void (await watcher.pong());
    progress.switchedOffMs = untilMs ?? watcher.now();
    source.endSimulation();
    await this.settle();
    if (check.blocksInput) await this.use();
  }

  private async use(): Promise<void> {
    const { driver, progress } = this;
    const { input } = this.plan;
    if (!driver || input === 'none') return;
    if (input === 'harmless') progress.gotInput = await sendHarmlessInput(driver);
    else {
      try {
        await input(driver.app);
      } catch (error) {
        if (!this.over && !(error instanceof FrozenError)) progress.scriptError = driver.app.explain(error);
        await driver.app.fail(error);
        throw error instanceof ActionError ? error : new ActionError('the script failed.');
      }
    }
    await this.settle();
  }

  /** Waits until the app has handled its events, and has drawn what follows from them. */
  private async settle(): Promise<void> {
    const { watcher, progress } = this;
    await watcher.pong();
    const [fromMs, { frames }] = [watcher.now(), this];
    const drawn = (): boolean => watcher.quiet || this.frames >= frames + SETTLE.frames;
    await this.until(
      () => watcher.now() - fromMs >= QUIET_MS && watcher.configured && drawn(),
      SETTLE.limitMs,
    );
    await watcher.pong();
    progress.titles ||= watcher.windows.map(({ title }) => title).join('\n');
  }

  private async answers(ping: () => Promise<unknown>): Promise<boolean> {
    try {
      await ping();
      return true;
    } catch (error) {
      if (error instanceof FrozenError) return false;
      throw error;
    }
  }

  private async keepsDrawing(): Promise<boolean> {
    for (let period = 0; period < ANIMATION.periods; period++) {
      const { frames } = this;
      await this.waitUntil(this.watcher.now() + ANIMATION.periodMs);
      if (this.frames - frames < (ANIMATION.fps * ANIMATION.periodMs) / 1000) return false;
    }
    return true;
  }

  private async takePicture(): Promise<void> {
    const { info, probes } = this.live.source;
    if (info.pictures)
      this.progress.picture = await probes.screenshot({ maxPixels: PICTURE_PIXELS }).catch(() => undefined);
  }

  private get over(): boolean {
    return this.watcher.exited || this.watcher.aborted !== undefined || this.live.session.stopping;
  }

  private get clients(): Client[] {
    return this.live.session.model.clients;
  }

  private get frames(): number {
    return this.clients.reduce((sum, { frames }) => sum + frames, 0);
  }

  /** Returns false if the time ran out. */
  private until(holds: () => boolean, limitMs: number): Promise<boolean> {
    return this.watcher.within(limitMs, () => {
      if (this.over) throw new ActionError('the run is over.');
      this.hasInputDevices ||= this.watcher.seats.some(({ capabilities }) => Boolean(capabilities?.length));
      return holds();
    });
  }

  private async waitUntil(timeMs: number): Promise<void> {
    await this.until(() => false, timeMs - this.watcher.now());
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
