import { APP, buildDashboard, mean, percentiles, PROXY, quantile, rate, WINDOWS, type Panel } from './panels';

const GAPS: Panel = {
  title: 'Gaps in the figures',
  description:
    'All of these should be zero. An incomplete client is missing from the other panels, and a failed sink has stopped.',
  unit: 'short',
  queries: [
    { expr: `sum(wlhax_clients_incomplete{${APP}})`, legend: 'incomplete clients' },
    { expr: `sum(wlhax_failed_sinks{${PROXY}})`, legend: 'failed sinks' },
    {
      expr: `sum(increase(wlhax_decode_errors_total{${PROXY}}[$__rate_interval]))`,
      legend: 'malformed messages',
    },
  ],
};

const RELAY: Panel = {
  title: "wlhax's own delay",
  description:
    'Near zero, wlhax delays nothing. While the relay waits for room in its ring, the apps wait too, and the times here include that.',
  unit: 'percentunit',
  queries: [
    {
      expr: `max(rate(wlhax_relay_wait_seconds_total{${PROXY}}[$__rate_interval]))`,
      legend: 'time that the relay waited',
    },
    { expr: `max(wlhax_ring_fill_ratio{${PROXY}})`, legend: 'ring fill' },
  ],
};

const FRAME_PACING: Panel[] = [
  {
    title: 'Frames a second',
    description:
      "New buffers shown, summed over an app's surfaces of one role. An app at rest draws none, so a dip alone is no fault.",
    unit: 'suffix: fps',
    queries: [{ expr: rate('frames_total', WINDOWS, 'app, role'), legend: '{{app}} {{role}}' }],
  },
  {
    title: 'Frame interval',
    description:
      'Time between commits, without pauses, estimated from buckets. Each diamond is one frame with a trace. A frame can be committed on time and shown late: see "Shown interval".',
    unit: 's',
    queries: percentiles('frame_interval', WINDOWS),
  },
  {
    title: 'Frame interval heatmap',
    description:
      'Smooth pacing is one bright band. Cells above it are late frames; a second band at twice the interval means missed refreshes.',
    unit: 's',
    style: 'heatmap',
    queries: [
      { expr: rate('frame_interval_seconds_bucket', WINDOWS, 'le'), legend: '{{le}}', exemplars: true },
    ],
  },
  {
    title: 'Stutters by blame',
    description:
      'Frames that came visibly late. "client": it was not ready in time. "compositor": it was, or the app was woken late. "unknown": the evidence does not decide.',
    unit: 'suffix: /s',
    style: 'bars',
    queries: [{ expr: rate('stutters_total', WINDOWS, 'app, blame'), legend: '{{app}}: {{blame}}' }],
  },
  {
    title: 'Stutters by cause',
    description:
      'What the side that is blamed was doing. cpu: running. starved: waiting for a CPU. blocked: on a lock, sleep or pipe. io: on the disk. stopped: by a signal. gpu: a late fence. proxy: wlhax itself.',
    unit: 'suffix: /s',
    style: 'bars',
    queries: [
      {
        expr: `${rate('stutter_causes_total', WINDOWS, 'app, blame, cause')} > 0`,
        legend: '{{app}}: {{blame}}, {{cause}}',
      },
    ],
  },
  {
    title: 'Stutter length',
    description:
      'How long the picture stayed before a late frame. Each diamond is one stutter: point at it for its blame, its cause and the link to its trace.',
    unit: 's',
    queries: percentiles('stutter_duration', WINDOWS),
  },
  {
    title: 'Shown interval',
    description:
      'Time between frames on the screen, which is what people see. Empty where nothing tells when a frame was shown.',
    unit: 's',
    queries: percentiles('shown_interval', WINDOWS),
  },
  {
    title: 'CPU per frame',
    description:
      "CPU time over frames. Set against the interval, this is how much room there is. The compositor's includes its work for other apps. Empty with --no-probes.",
    unit: 's',
    queries: [
      {
        expr: `${rate('cpu_seconds_total', APP, 'app, side')} / on (app) group_left () (${rate('frames_total', WINDOWS, 'app')} > 0)`,
        legend: '{{app}}: {{side}}',
      },
    ],
  },
  {
    title: 'GPU wait',
    description:
      'From a commit until the GPU had finished its buffer. Empty for an app that draws into shared memory, and where the driver shows no fence.',
    unit: 's',
    queries: percentiles('gpu_wait', WINDOWS),
  },
  {
    title: 'Pauses',
    description:
      'An animation stopped because the app had nothing to draw. A pause is in no interval, and is counted here when it ends.',
    unit: 'suffix: /s',
    style: 'bars',
    queries: [{ expr: rate('pause_seconds_count', WINDOWS, 'app'), legend: '{{app}}' }],
  },
  {
    title: 'Client time against compositor wait',
    description:
      'The mean interval, split where the compositor woke the app. Choose one app to read it. An EGL app draws during the wait, so neither part is its drawing time: see "CPU per frame".',
    unit: 's',
    style: 'stacked',
    queries: [
      { expr: mean('client_time', WINDOWS), legend: '{{app}} client time' },
      { expr: mean('compositor_wait', WINDOWS), legend: '{{app}} compositor wait' },
    ],
  },
  {
    title: '1% low',
    description:
      'One divided by the 99th-percentile interval. The further it is below the frame rate, the rougher the motion.',
    unit: 'suffix: fps',
    queries: [{ expr: `1 / ${quantile(0.99, 'frame_interval', WINDOWS)}`, legend: '{{app}}' }],
  },
  {
    title: 'Present latency',
    description:
      'From commit to screen, as the compositor reports it. Empty unless the app asks for presentation feedback.',
    unit: 's',
    queries: percentiles('present_latency', WINDOWS),
  },
  {
    title: 'Presented, discarded and missed',
    description:
      'From presentation feedback. A discarded frame was never shown; a missed refresh showed the frame before for longer than usual.',
    unit: 'suffix: /s',
    queries: [
      { expr: rate('frames_presented_total', WINDOWS, 'app'), legend: '{{app}} presented' },
      { expr: rate('frames_discarded_total', WINDOWS, 'app'), legend: '{{app}} discarded' },
      { expr: rate('missed_refreshes_total', WINDOWS, 'app'), legend: '{{app}} refreshes missed' },
      {
        expr: `max by (output) (wlhax_output_refresh_hertz{${PROXY}})`,
        legend: 'refresh rate of {{output}}',
      },
    ],
  },
  GAPS,
  RELAY,
];

const BUFFERS_AND_TRAFFIC: Panel[] = [
  {
    title: 'Buffers',
    description:
      'A healthy app has two to four for each surface. If "held" grows, the compositor keeps them; if "free" grows, the app does.',
    unit: 'short',
    style: 'stacked',
    queries: [{ expr: `sum by (app, state) (wlhax_buffers{${APP}}) > 0`, legend: '{{app}} {{state}}' }],
  },
  {
    title: 'Buffer memory',
    description:
      "Stride times rows of the buffers alive. A driver's padding is not visible, so for dmabuf this is a lower bound.",
    unit: 'bytes',
    style: 'stacked',
    queries: [{ expr: `sum by (app, kind) (wlhax_buffer_bytes{${APP}})`, legend: '{{app}} {{kind}}' }],
  },
  {
    title: 'Buffers created',
    description:
      'Zero while a window keeps its size. A steady rate means that the app does not reuse its buffers.',
    unit: 'suffix: /s',
    queries: [{ expr: rate('buffers_created_total', APP, 'app, kind'), legend: '{{app}} {{kind}}' }],
  },
  {
    title: 'Buffer hold',
    description:
      'From commit to release. About one frame is usual, or almost nothing if the compositor copies the pixels.',
    unit: 's',
    queries: percentiles('buffer_hold'),
  },
  {
    title: 'Messages',
    description:
      'Requests go to the compositor, events to the app. Far more commits than frames means commits that show nothing new.',
    unit: 'suffix: /s',
    queries: [
      { expr: rate('messages_total', APP, 'app, direction'), legend: '{{app}} {{direction}}s' },
      { expr: rate('surface_commits_total', APP, 'app'), legend: '{{app}} commits' },
    ],
  },
  {
    title: 'Bytes',
    description:
      'Protocol traffic only; pixels do not pass through the socket. Unobserved bytes were forwarded but not decoded.',
    unit: 'Bps',
    queries: [
      { expr: rate('message_bytes_total', APP, 'app, direction'), legend: '{{app}} {{direction}}s' },
      { expr: `sum(rate(wlhax_unobserved_bytes_total{${PROXY}}[$__rate_interval]))`, legend: 'unobserved' },
    ],
  },
  {
    title: 'File descriptors',
    description: 'Passed with pools, dmabufs, keymaps and the clipboard. A steady stream is worth a look.',
    unit: 'suffix: /s',
    queries: [
      { expr: rate('file_descriptors_total', APP, 'app, direction'), legend: '{{app}} {{direction}}s' },
    ],
  },
  {
    title: 'Clients, surfaces and objects',
    description: 'All should level off. A line that only climbs is a leak.',
    unit: 'short',
    queries: ['clients', 'surfaces', 'objects'].map((name) => ({
      expr: `sum by (app) (wlhax_${name}{${APP}})`,
      legend: `{{app}} ${name}`,
    })),
  },
  {
    title: 'Events queued for a client',
    description:
      'Above zero, the app has stopped reading and its socket is full. Without wlhax, the compositor might cut it off.',
    unit: 'bytes',
    queries: [{ expr: `sum by (app) (wlhax_client_queued_bytes{${APP}})`, legend: '{{app}}' }],
  },
  GAPS,
];

const LATENCY: Panel[] = [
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

/** The text of each file in deploy/grafana/dashboards. */
export function dashboardFiles(): Record<string, string> {
  const boards = [
    ['frame-pacing', 'Frame pacing', FRAME_PACING],
    ['buffers-and-traffic', 'Buffers and traffic', BUFFERS_AND_TRAFFIC],
    ['round-trips-and-latency', 'Round-trips and latency', LATENCY],
  ] as const;
  return Object.fromEntries(
    boards.map(([name, title, panels]) => [
      `${name}.json`,
      `${JSON.stringify(buildDashboard(name, title, panels), null, 2)}\n`,
    ]),
  );
}
