import { Counter, Gauge, type Registry } from 'prom-client';
import type { SinkContext } from '@wlhax/core';
import type { ModelEvent } from '@wlhax/model';
import type { AppLabels } from '../labels';

export interface GroupContext {
  readonly session: SinkContext;
  readonly registry: Registry;
  readonly apps: AppLabels;
  readonly version: string;
  droppedSpans(): Readonly<Record<string, number>> | undefined;
}

/** The metrics of one subject. */
export interface MetricGroup {
  event?(event: ModelEvent): void;
  /** Called before each scrape. */
  collect?(): void;
}

export function counter(registry: Registry, name: string, help: string, ...labelNames: string[]): Counter {
  return new Counter({ name: `wlhax_${name}_total`, help, labelNames, registers: [registry] });
}

export function gauge(registry: Registry, name: string, help: string, ...labelNames: string[]): Gauge {
  return new Gauge({ name: `wlhax_${name}`, help, labelNames, registers: [registry] });
}
