import { BoundedLabels } from '../labels';
import type { SpanPlan, TracePlan } from './traces';

export const COMPOSITOR_SERVICE = 'compositor';

/** `--service-per-app`. Jaeger colours a span by its service, so each wait gets a span of the compositor's below it. */
export class Services {
  private readonly apps = new BoundedLabels();

  assign(plan: TracePlan): TracePlan {
    return { ...plan, ...this.split(plan) };
  }

  private split(plan: SpanPlan): SpanPlan {
    const { name, startMs, endMs, waits, common, children = [] } = plan;
    const served = waits
      ? [{ name: `compositor: ${name}`, startMs, endMs, serves: true, service: COMPOSITOR_SERVICE }]
      : [];
    const service = common?.app === undefined ? undefined : this.apps.named(String(common.app));
    return { ...plan, service, children: [...served, ...children.map((child) => this.split(child))] };
  }
}
