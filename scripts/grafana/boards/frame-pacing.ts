import { APP, mean, percentiles, PROXY, quantile, rate, WINDOWS, type Panel } from '../panels';
import { GAPS, RELAY } from './trust';

export const FRAME_PACING: Panel[] = [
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
    title: 'Stutters by reason',
    description:
      "The rule that decided whom to blame. The summary and the reports give each rule's sentence.",
    unit: 'suffix: /s',
    style: 'bars',
    queries: [
      { expr: `${rate('stutter_reasons_total', WINDOWS, 'app, reason')} > 0`, legend: '{{app}}: {{reason}}' },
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
      'Time between frames on the screen, which is what people see. Empty where that is known of under a quarter of the frames: run with --feedback.',
    unit: 's',
    queries: percentiles('shown_interval', WINDOWS).map((query) => ({
      ...query,
      expr: `${query.expr} and 4 * ${rate('shown_interval_seconds_count', WINDOWS, 'app')} >= ${rate('frame_interval_seconds_count', WINDOWS, 'app')}`,
    })),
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
      'From commit to screen, as the compositor reports it. Empty unless the app asks for presentation feedback, or wlhax does with --feedback.',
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
  {
    title: 'Presentation flags',
    description:
      'The share of presented frames with each flag. zero_copy: scanned out directly. Without vsync, a frame may have torn.',
    unit: 'percentunit',
    queries: [
      {
        expr: `${rate('presentation_flags_total', WINDOWS, 'app, flag')} / on (app) group_left () (${rate('frames_presented_total', WINDOWS, 'app')} > 0)`,
        legend: '{{app}}: {{flag}}',
      },
    ],
  },
  GAPS,
  RELAY,
];
