import type { ModelEvent } from '@wlhax/model';
import { Registry, type RegistryContentType } from 'prom-client';
import { AppLabels } from '../labels';
import { annotations } from './annotations';
import { cpu } from './cpu';
import type { GroupContext, MetricGroup } from './group';
import { health } from './health';
import { incidents } from './incidents';
import { screen } from './screen';
import { state } from './state';
import { Timings } from './timings';
import { traffic } from './traffic';

const GROUPS = [traffic, incidents, screen, cpu, state, annotations, health];

export interface RenderedPage {
  readonly contentType: string;
  readonly text: string;
}

/** Every metric, and the page that shows them. */
export class MetricsPage {
  readonly timings: Timings;
  private readonly registry = new Registry<RegistryContentType>();
  private readonly groups: readonly MetricGroup[];
  private rendering: Promise<unknown> = Promise.resolve();

  constructor(private readonly context: Omit<GroupContext, 'registry' | 'apps'>) {
    const full = { ...context, registry: this.registry as Registry, apps: new AppLabels() };
    this.timings = new Timings(full);
    this.groups = [this.timings, ...GROUPS.map((group) => group(full))];
  }

  event(event: ModelEvent): void {
    for (const group of this.groups) group.event?.(event);
  }

  /** Renders one at a time, because the format is a setting of the registry. */
  render(openMetrics: boolean): Promise<RenderedPage> {
    const page = this.rendering.then(() => this.renderNow(openMetrics));
    this.rendering = page.catch(() => undefined);
    return page;
  }

  private async renderNow(openMetrics: boolean): Promise<RenderedPage> {
    const { registry } = this;
    this.context.session.source.catchUp?.();
    for (const group of this.groups) group.collect?.();
    registry.setContentType(
      openMetrics ? Registry.OPENMETRICS_CONTENT_TYPE : Registry.PROMETHEUS_CONTENT_TYPE,
    );
    // Rendering OpenMetrics permanently strips `_total` from each counter's name, so the names are restored.
    const names = registry.getMetricsAsArray().map((metric) => [metric, metric.name] as const);
    const text = [...this.timings.texts(openMetrics), await registry.metrics()].join(
      openMetrics ? '\n' : '\n\n',
    );
    for (const [metric, name] of names) metric.name = name;
    return { contentType: registry.contentType, text };
  }
}
