/** The few shapes that every wlhax dashboard is made of. */
import * as common from '@grafana/grafana-foundation-sdk/common';
import * as dashboard from '@grafana/grafana-foundation-sdk/dashboard';
import * as heatmap from '@grafana/grafana-foundation-sdk/heatmap';
import * as prometheus from '@grafana/grafana-foundation-sdk/prometheus';
import * as timeseries from '@grafana/grafana-foundation-sdk/timeseries';

/** A variable, so that the JSON imports into any Grafana. */
const DATASOURCE = { type: 'prometheus', uid: '${datasource}' };

export const PROXY = 'job=~"$job", instance=~"$instance"';
export const APP = `${PROXY}, app=~"$app"`;
/** A cursor changes when it likes, and would swamp the figures of the windows. */
export const WINDOWS = `${APP}, role!="cursor"`;

export interface Query {
  readonly expr: string;
  readonly legend: string;
  readonly exemplars?: boolean;
}

export interface Panel {
  readonly title: string;
  /** How to read it. */
  readonly description: string;
  readonly unit: string;
  readonly queries: readonly Query[];
  readonly style?: 'stacked' | 'bars' | 'heatmap';
  readonly span?: number;
}

export const rate = (metric: string, selector: string, by: string): string =>
  `sum by (${by}) (rate(wlhax_${metric}{${selector}}[$__rate_interval]))`;

/** `increase` cannot see what a series is born with, and that is all the round-trips of most apps. */
export function quantile(fraction: number, histogram: string, selector = APP, by = 'app'): string {
  const buckets = `wlhax_${histogram}_seconds_bucket{${selector}}`;
  const recent = `(${buckets} unless ${buckets} offset $__rate_interval) or increase(${buckets}[$__rate_interval])`;
  return `histogram_quantile(${fraction}, sum by (le, ${by}) (${recent}))`;
}

export const mean = (histogram: string, selector = APP): string =>
  `${rate(`${histogram}_seconds_sum`, selector, 'app')} / ${rate(`${histogram}_seconds_count`, selector, 'app')}`;

/** Grafana fetches exemplars for only the first query of a metric. */
export function percentiles(histogram: string, selector = APP): Query[] {
  return [
    { expr: quantile(0.99, histogram, selector), legend: '{{app}} p99', exemplars: true },
    { expr: quantile(0.5, histogram, selector), legend: '{{app}} p50' },
  ];
}

function target({ expr, legend, exemplars = false }: Query, index: number): prometheus.DataqueryBuilder {
  return new prometheus.DataqueryBuilder()
    .refId(String.fromCharCode(65 + index))
    .datasource(DATASOURCE)
    .expr(expr)
    .legendFormat(legend)
    .exemplar(exemplars)
    .range();
}

function heatmapOf({ unit, queries }: Panel): heatmap.PanelBuilder {
  return new heatmap.PanelBuilder()
    .targets(queries.map((query, index) => target(query, index).format(prometheus.PromQueryFormat.Heatmap)))
    .calculate(false)
    .yAxis(new heatmap.YAxisConfigBuilder().unit(unit))
    .color(
      new heatmap.HeatmapColorOptionsBuilder()
        .mode(heatmap.HeatmapColorMode.Scheme)
        .scheme('Viridis')
        .steps(64),
    )
    .maxDataPoints(150);
}

function graphOf({ queries, style }: Panel): timeseries.PanelBuilder {
  const graph = new timeseries.PanelBuilder()
    .targets(queries.map(target))
    .min(0)
    .legend(
      new common.VizLegendOptionsBuilder()
        .showLegend(true)
        .displayMode(common.LegendDisplayMode.List)
        .placement(common.LegendPlacement.Bottom),
    )
    .tooltip(
      new common.VizTooltipOptionsBuilder()
        .mode(common.TooltipDisplayMode.Multi)
        .sort(common.SortOrder.Descending),
    );
  if (style)
    graph
      .stacking(new common.StackingConfigBuilder().mode(common.StackingMode.Normal))
      .fillOpacity(style === 'bars' ? 80 : 35);
  return style === 'bars' ? graph.drawStyle(common.GraphDrawStyle.Bars) : graph;
}

function variable(name: string, query: string): dashboard.QueryVariableBuilder {
  return new dashboard.QueryVariableBuilder(name)
    .datasource(DATASOURCE)
    .query(query)
    .refresh(dashboard.VariableRefresh.OnTimeRangeChanged)
    .sort(dashboard.VariableSort.AlphabeticalAsc)
    .multi(true)
    .includeAll(true)
    .allValue('.+')
    .current({ selected: true, text: ['All'], value: ['$__all'] });
}

/** A marker at the time that the metric holds. */
function annotation(
  name: string,
  metric: string,
  label: string,
  iconColor: string,
): dashboard.AnnotationQuery {
  const expr = `max by (${label}) (wlhax_${metric}_start_time_seconds{${PROXY}}) * 1000`;
  const query = new dashboard.AnnotationQueryBuilder()
    .name(name)
    .datasource(DATASOURCE)
    .enable(true)
    .iconColor(iconColor);
  // The SDK lacks the fields of Prometheus's annotations.
  return Object.assign(query.build(), {
    expr,
    step: '1s',
    titleFormat: `{{${label}}}`,
    useValueForTime: true,
  });
}

export function buildDashboard(name: string, title: string, panels: readonly Panel[]): dashboard.Dashboard {
  const board = new dashboard.DashboardBuilder(title)
    .uid(`wlhax-${name}`)
    .tags(['wlhax'])
    .time({ from: 'now-2m', to: 'now' })
    .refresh('1s')
    .timepicker(new dashboard.TimePickerBuilder().refreshIntervals(['1s', '5s', '30s', '1m']))
    .tooltip(dashboard.DashboardCursorSync.Crosshair)
    .link(
      new dashboard.DashboardLinkBuilder('wlhax')
        .type(dashboard.DashboardLinkType.Dashboards)
        .tags(['wlhax'])
        .includeVars(true)
        .keepTime(true),
    )
    .withVariable(new dashboard.DatasourceVariableBuilder('datasource').type('prometheus'))
    .withVariable(variable('job', 'label_values(wlhax_build_info, job)'))
    .withVariable(variable('instance', 'label_values(wlhax_build_info{job=~"$job"}, instance)'))
    .withVariable(variable('app', `label_values(wlhax_clients{${PROXY}}, app)`));
  panels.forEach((panel, index) => {
    const builder = panel.style === 'heatmap' ? heatmapOf(panel) : graphOf(panel);
    builder.id(index + 1);
    builder.title(panel.title).description(panel.description).unit(panel.unit).datasource(DATASOURCE);
    builder.span(panel.span ?? 12).height(8);
    board.withPanel(builder);
  });
  const list = [
    annotation('Steps', 'step', 'name', 'blue'),
    annotation('Scenarios', 'simulation', 'what', 'purple'),
  ];
  return { ...board.build(), annotations: { list } };
}
