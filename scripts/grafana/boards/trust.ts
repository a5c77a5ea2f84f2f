/** Panels that say how far the others can be trusted. */
import { APP, PROXY, type Panel } from '../panels';

export const GAPS: Panel = {
  title: 'Gaps in the figures',
  description:
    'All of these should be zero. An incomplete client is missing from the other panels, a failed sink has stopped, and under --simulate the app does not see the real compositor.',
  unit: 'short',
  queries: [
    { expr: `sum(wlhax_clients_incomplete{${APP}})`, legend: 'incomplete clients' },
    { expr: `sum(wlhax_failed_sinks{${PROXY}})`, legend: 'failed sinks' },
    {
      expr: `sum(increase(wlhax_decode_errors_total{${PROXY}}[$__rate_interval]))`,
      legend: 'malformed messages',
    },
    { expr: `sum(wlhax_simulated{${PROXY}}) or vector(0)`, legend: 'simulations' },
  ],
};

export const RELAY: Panel = {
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
