import { bufferTotals } from '../../state/buffer';
import type { Client } from '../../state/client';
import { simulates } from '../simulation';
import { Growth } from './growth';
import { creationsOf, stateFor, type FindingRule } from '../rule';
import { formatBytes, formatCount, formatMs } from '../../units';

const MIN_EXCESS = 16;
/** A new surface may bring a swapchain. */
const BUFFERS_PER_SURFACE = 4;

export const bufferLeak: FindingRule = {
  name: 'buffer-leak',
  create(report, run) {
    const growthOf = stateFor<Client, Growth>(() => new Growth());
    return {
      tick(client, timeMs) {
        // A filtered log may have an object's creation and lack its destruction.
        if (client.coverage.hasGaps) return;
        // A cursor theme creates its buffers one by one, as each shape is first needed.
        const buffers = [...client.buffers].filter(({ surface }) => surface?.role !== 'cursor');
        const unseen = !client.coverage.sawStart ? (client.adopted.get('wl_buffer') ?? 0) : 0;
        const growth = growthOf(client).sample(
          buffers.length - unseen,
          client.surfaces.size * BUFFERS_PER_SURFACE,
          timeMs,
        );
        if (!growth || growth.excess < MIN_EXCESS) return;
        const { count, held, bytes } = bufferTotals(buffers);
        const unknown = buffers.filter(({ state }) => state === 'unknown').length;
        const idle = count - held - unknown;
        const split = `the compositor has not released ${formatCount(held)} and the client has not destroyed ${formatCount(idle)} that are free`;
        // The scenario withholds releases, so the app is right to create more buffers.
        if (held > idle && simulates(run, /^(hold-buffers|hidden)/)) return;
        report(client, {
          severity: 'warning',
          object: 'wl_buffer',
          timeMs: timeMs - growth.overMs,
          message: `Buffers grew by ${formatCount(growth.grown)} in ${formatMs(growth.overMs)}, to ${formatCount(count)} (${formatBytes(bytes)}): ${split}${
            unknown > 0 ? `; for ${formatCount(unknown)} a release would not be visible` : ''
          }.`,
          advice:
            held > idle
              ? 'Look at why the compositor keeps buffers that newer commits replaced, and cap the pool in the app.'
              : 'Reuse or destroy each buffer once it is released.',
          evidence: creationsOf(client, 'wl_buffer'),
          count: 1,
        });
      },
    };
  },
};
