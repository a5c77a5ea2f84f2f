import { APP, percentiles, PROXY, quantile, rate, type Panel } from '../panels';
import { RELAY } from './trust';

const inputQuantile = (fraction: number, lowerBound: boolean): string =>
  quantile(fraction, 'input_to_screen', `${APP}, lower_bound="${lowerBound}"`, 'app, input');

export const LATENCY: Panel[] = [
  {
    title: 'Round-trip',
    description:
      'From wl_display.sync to its answer: how soon the compositor gets to a request. Diamonds link to traces.',
    unit: 's',
    queries: percentiles('roundtrip'),
  },
  {
    title: 'Round-trips a second',
    description:
      'A burst at start-up is usual. A rate as high as the frame rate means that the app blocks in every frame.',
    unit: 'suffix: /s',
    queries: [{ expr: rate('roundtrip_seconds_count', APP, 'app'), legend: '{{app}}' }],
  },
  {
    title: 'Input to commit',
    description:
      "From a key, button, scroll or touch to the window's next frame: the app's share of input lag.",
    unit: 's',
    queries: percentiles('input_to_commit'),
  },
  {
    title: 'Input to screen',
    description:
      'From input until the frame that followed it was shown. Run with --feedback unless the app asks for presentation feedback itself. "at least": the window was animating anyway, so a later frame may be the one that used the input.',
    unit: 's',
    queries: [
      { expr: inputQuantile(0.99, false), legend: '{{app}} {{input}} p99', exemplars: true },
      { expr: inputQuantile(0.5, false), legend: '{{app}} {{input}} p50' },
      { expr: inputQuantile(0.5, true), legend: '{{app}} {{input}} p50, at least' },
    ],
  },
  {
    title: 'Input to screen, by phase',
    description:
      "The mean way of an input. unread: it lay in the app's socket. app: until the commit. gpu: until the fence. compositor: until it was shown. Choose one app to read it.",
    unit: 's',
    style: 'stacked',
    queries: [
      {
        expr: `${rate('input_phase_seconds_total', APP, 'app, phase')} / on (app) group_left () (${rate('input_to_screen_seconds_count', APP, 'app')} > 0)`,
        legend: '{{app}}: {{phase}}',
      },
    ],
  },
  {
    title: 'Configure to commit',
    description:
      'How long the app takes to follow a resize or a change of state. Over a frame or two, resizing feels slow.',
    unit: 's',
    queries: percentiles('configure_to_commit'),
  },
  {
    title: 'Ping',
    description:
      "From the compositor's ping to the app's pong. High values mean that its event loop is busy.",
    unit: 's',
    queries: percentiles('ping'),
  },
  {
    title: 'Start-up',
    description: 'From connecting to the first frame: the mean of all starts since wlhax began.',
    unit: 's',
    queries: [
      {
        expr: `sum by (app) (wlhax_startup_seconds_sum{${APP}}) / sum by (app) (wlhax_startup_seconds_count{${APP}})`,
        legend: '{{app}}',
      },
    ],
  },
  {
    title: 'Oldest unanswered frame callback',
    description:
      'Under one refresh while a window is in view. It climbs while the window is hidden, or if the compositor has stalled.',
    unit: 's',
    queries: [{ expr: `max by (app) (wlhax_frame_callback_age_seconds{${APP}})`, legend: '{{app}}' }],
  },
  {
    title: 'Findings and protocol errors',
    description: "Totals since wlhax began. The exit summary and the report have each finding's details.",
    unit: 'short',
    queries: [
      {
        expr: `sum by (app, rule, severity) (wlhax_findings_total{${APP}})`,
        legend: '{{app}}: {{rule}} ({{severity}})',
      },
      { expr: `sum(wlhax_protocol_errors_total{${APP}})`, legend: 'protocol errors' },
    ],
  },
  {
    title: 'Spans dropped',
    description:
      'Above zero, Jaeger lacks some traces. The histograms still count everything. Empty without --otlp.',
    unit: 'suffix: /s',
    queries: [{ expr: rate('spans_dropped_total', PROXY, 'reason'), legend: '{{reason}}' }],
  },
  RELAY,
];
