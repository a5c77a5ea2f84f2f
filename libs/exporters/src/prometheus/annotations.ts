import { unixOrigin } from '../unix-origin';
import { BoundedLabels } from '../labels';
import { gauge, type GroupContext, type MetricGroup } from './group';

/** When each step and each scenario last started. As a time, it also shows one that began and ended between two scrapes. */
export function annotations({ registry, session }: GroupContext): MetricGroup {
  const steps = gauge(
    registry,
    'step_start_time_seconds',
    "When a script's step of this name last started.",
    'name',
  );
  const scenarios = gauge(
    registry,
    'simulation_start_time_seconds',
    'When this scenario last started.',
    'what',
  );
  const [names, whats] = [new BoundedLabels(), new BoundedLabels()];
  const originMs = unixOrigin(session);
  let fixedOriginMs: number | undefined;
  // The origin drifts by microseconds, which would make each scrape a new annotation.
  const unixSeconds = (timeMs: number): number => Math.round((fixedOriginMs ??= originMs()) + timeMs) / 1000;
  return {
    collect() {
      const { model } = session;
      for (const { name, startMs } of model.steps.all)
        steps.set({ name: names.named(name) }, unixSeconds(startMs));
      for (const { what, off, timeMs } of model.simulated)
        if (!off) scenarios.set({ what: whats.named(what) }, unixSeconds(timeMs));
    },
  };
}
