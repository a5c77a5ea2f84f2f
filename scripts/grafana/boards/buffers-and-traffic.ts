import { APP, percentiles, PROXY, rate, type Panel } from '../panels';
import { GAPS } from './trust';

export const BUFFERS_AND_TRAFFIC: Panel[] = [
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
