import type { VNode } from 'preact';
import { counted, formatCount } from '@wlhax/model/units';
import { MIN_INTERVALS } from '@wlhax/report/figures';
import type { WindowModel } from '../run/window-model';
import type { Store } from '../store';
import { seconds, surfaceName } from '../text';
import { Timeline } from '../timeline/timeline';
import { BufferChart, IntervalHistogram, Waterfall } from './charts';
import { Detail } from './detail';
import { connectionEntries, Figures, windowEntries } from './figures';
import { Functions } from './functions';
import { InputLatencies } from './input-latencies';
import { LateList } from './late-list';
import { Condition } from './windows';

/** Describes the data that was dropped to keep the page small. */
function thinning(window: WindowModel): string[] {
  const { surface, late, thinned, stutters, parts } = window;
  const { chart } = parts;
  const thinnedMs = thinned.reduce((sum, [fromMs, toMs]) => sum + toMs - fromMs, 0);
  const bare = late.filter(({ detail }) => !detail).length;
  const flooded = parts.slices.reduce((sum, { messages }) => {
    const last = messages.at(-1);
    return sum + (typeof last === 'number' ? last : 0);
  }, 0);
  return [
    thinned.length > 0 &&
      `In the hatched parts, ${seconds(thinnedMs)} in all, the input, buffers, round-trips, configures and messages were dropped; a late frame keeps its own messages.`,
    chart &&
      chart.stride > 1 &&
      thinned.length > 0 &&
      `There, each bar is the longest of up to ${formatCount(chart.stride)} frames.`,
    surface && !chart && 'There were too many surfaces to chart this one throughout.',
    late.length < stutters &&
      `The list has the worst ${formatCount(late.length)} of ${counted(stutters, 'late frame')}.`,
    bare > 0 &&
      `${formatCount(bare)} of the late frames have no threads or stacks, and messages only outside the hatching.`,
    flooded > 0 && `${counted(flooded, 'message')} came too fast to be kept.`,
  ].filter((text) => typeof text === 'string');
}

/** One window: its figures, its timeline, its late frames, and the connection that it belongs to. */
export function Explorer({ window, store }: { readonly window: WindowModel; readonly store: Store }): VNode {
  const { client, surface, parts } = window;
  const thinned = thinning(window);
  const facts = [`client ${client.id}`, client.pid && `pid ${client.pid}`, client.ending?.reason];
  return (
    <section id="explorer" tabIndex={-1}>
      {store.unknownWindow && (
        <p class="note">This run has no window {store.selection.window}, which the address names.</p>
      )}
      {store.linkToOtherRun && <p class="note">The link is to another run, so nothing is selected.</p>}
      <h2>
        {client.app} {surface?.title && <q>{surface.title}</q>}{' '}
        <span class="muted">{surfaceName(window)}</span>{' '}
        {(parts.live || window.condition === 'hung') && <Condition window={window} />}
      </h2>
      {client.incompleteBecause && <p class="gap">Incomplete: {client.incompleteBecause}.</p>}
      {client.excerpt && <p class="muted">The log begins in the middle of this connection.</p>}
      {surface && <Figures entries={windowEntries(surface, client)} />}
      <Timeline store={store} />
      {thinned.length > 0 && (
        <p class="thinned muted">
          <b>Thinned.</b> {thinned.join(' ')} The figures count every frame.
        </p>
      )}
      <div
        class={window.late.length > 0 ? 'inspector' : ''}
        onPointerEnter={() => store.holdFrame(true)}
        onPointerLeave={() => store.holdFrame(false)}
      >
        {window.late.length > 0 && <LateList key={window.key} store={store} />}
        <Detail window={window} store={store} />
      </div>
      {surface?.inputToScreenMs && (
        <InputLatencies figures={surface.inputToScreenMs} window={window} store={store} />
      )}
      <Functions window={window} />
      {parts.chart && (surface?.intervalMs?.count ?? 0) >= MIN_INTERVALS && parts.chart.bins.length > 0 && (
        <IntervalHistogram bins={parts.chart.bins} />
      )}
      <h2 class="divided">
        Connection <span class="muted">{facts.filter(Boolean).join(', ')}</span>
      </h2>
      {client.ending?.summary && <p>{client.ending.summary}</p>}
      <Figures entries={connectionEntries(client)} />
      {client.surfacesLeftOut > 0 && (
        <p class="muted">{counted(client.surfacesLeftOut, 'surface')} that drew less are left out.</p>
      )}
      <div class="columns">
        {parts.buffers.length > 1 && <BufferChart key={client.id} rows={parts.buffers} />}
        {client.startup && <Waterfall startup={client.startup} />}
      </div>
    </section>
  );
}
