import type { Client } from '../../state/client';
import { stateFor, type Rule } from '../rule';
import { formatBytes } from '../../units';
import { LIBWAYLAND_BUFFER_BYTES } from '../../limits';

export const clientNotReading: Rule = {
  name: 'client-not-reading',
  checks(report) {
    const pileOf = stateFor<Client, { count: number; peak: number; piling: boolean }>(() => ({
      count: 0,
      peak: 0,
      piling: false,
    }));
    return {
      event(event) {
        if (event.type !== 'backlog') return;
        const { client, timeMs } = event;
        const pile = pileOf(client);
        if (client.queuedBytes === 0) pile.piling = false;
        if (client.queuedBytes <= LIBWAYLAND_BUFFER_BYTES || client.gatedAfter(timeMs)) return;
        if (pile.piling && client.queuedBytes <= pile.peak) return;
        if (!pile.piling) pile.count++;
        pile.piling = true;
        pile.peak = Math.max(pile.peak, client.queuedBytes);
        report(client, {
          severity: 'warning',
          message: `The client stopped reading: its socket filled, and wlhax queued up to ${formatBytes(pile.peak)} more, where a compositor might have cut it off.`,
          advice:
            'Find what blocks the thread that dispatches Wayland events. Without wlhax in between, this can end in "Broken pipe".',
          evidence: () => client.recentMessages(5, ({ spec }) => spec.direction === 'event'),
          count: pile.count,
        });
      },
    };
  },
};
