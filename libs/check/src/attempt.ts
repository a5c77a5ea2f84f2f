import { Driver, Watcher } from '@wlhax/driver';
import { toEvidence, type EvidenceMessage, type Model, type ScenarioResult } from '@wlhax/model';
import { HeadlessCompositor, startRun, type LiveRun } from '@wlhax/runner';
import { UserError } from '@wlhax/sys';
import { evaluate, type ObservedRun } from './evaluate';
import type { CheckOptions } from './options';
import { beginsAtStart, desktopsOf } from './plan';
import { checkCommand, simulateCommand, withTimes } from './repeat-command';
import { ScenarioRun, type RunPlan } from './scenario-run';

const LAST_MESSAGES = 15;
const LAST_LINES = 10;
/** The offsets of the width and the height in a PNG file. */
const PNG_SIZE = { width: 16, height: 20 };

/** One run of the command, and its row of the table. */
export interface Attempt {
  readonly row: ScenarioResult;
  readonly observed: ObservedRun;
}

/** The last messages of the client that drew most, or else of the last one. */
function lastMessages({ clients }: Model): EvidenceMessage[] {
  const client = clients.toSorted((a, b) => a.frames - b.frames).at(-1);
  return client?.recentMessages(LAST_MESSAGES, () => true).map(toEvidence) ?? [];
}

/** Runs the command behind a proxy that has started, and then stops the proxy. Its sinks stay open. */
export async function attemptOn(
  live: LiveRun,
  watcher: Watcher,
  driver: Driver | undefined,
  options: CheckOptions,
  plan: Omit<RunPlan, 'plain'>,
  plain?: ObservedRun,
): Promise<Attempt> {
  const { session, source } = live;
  const { scenario } = plan;
  const run = await new ScenarioRun(live, watcher, driver, { ...plan, plain: plain?.run }).run(
    options.command,
  );
  const durationMs = session.now();
  await live.stop();
  await session.drained();
  const observed = { run, findings: session.model.findings.list(), effect: session.model.simulated.at(0) };
  const evaluation = evaluate(scenario, observed, plain);
  const quiet = evaluation.result === 'ok' || evaluation.result === 'skipped';
  const png =
    run.picture ??
    (source.info.pictures ? await source.probes.screenshot().catch(() => undefined) : undefined);
  const row = {
    scenario,
    ...evaluation,
    command: quiet ? simulateCommand(options, withTimes(scenario, run)) : checkCommand(options, scenario),
    durationMs,
    lastMessages: quiet ? [] : lastMessages(session.model),
    lastOutput: quiet ? [] : run.output.slice(-LAST_LINES),
    desktops: desktopsOf(scenario),
    picture: png && {
      width: png.readUInt32BE(PNG_SIZE.width),
      height: png.readUInt32BE(PNG_SIZE.height),
      png: png.toString('base64'),
    },
  };
  return { row, observed };
}

/**
 * Runs a scenario behind a proxy of its own. If the plain run had a headless compositor, it gets a new one.
 * @param running Holds the run's watcher while it lasts, so that it can be interrupted.
 */
export async function attempt(
  options: CheckOptions,
  plan: Omit<RunPlan, 'plain'>,
  plain: ObservedRun,
  running: { add(watcher: Watcher): unknown; delete(watcher: Watcher): unknown },
): Promise<Attempt> {
  const headless = options.headless && (await HeadlessCompositor.start(options.headless.recipe));
  let driver: Driver | undefined;
  try {
    if (headless?.recipe.withInput)
      driver = await Driver.connect(headless).catch((error: unknown) => {
        if (error instanceof UserError && typeof plan.input !== 'function') return undefined;
        throw error;
      });
    const watcher = driver?.watcher ?? new Watcher();
    const live = await startRun(
      {
        ...options,
        headless,
        listen: headless ? undefined : options.listen,
        simulate: beginsAtStart(plan.scenario) ? [plan.scenario] : [],
        probes: false,
        profile: false,
        pixelMode: options.pixels ? 'check' : options.loadedScript && 'on-demand',
        onNotice: () => undefined,
      },
      () => [watcher],
    );
    running.add(watcher);
    try {
      return await attemptOn(live, watcher, driver, options, plan, plain);
    } finally {
      running.delete(watcher);
      live.session.stop();
      await live.session.run();
    }
  } finally {
    await driver?.close();
    await headless?.stop();
  }
}
