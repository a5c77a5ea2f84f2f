import { MIN_INTERVALS } from '@wlhax/exporters/figures';
import { counted, formatCount } from '@wlhax/model/units';
import type { VNode } from 'preact';
import type { Subject } from '../run/subject';
import type { Store } from '../store';
import { Timeline } from '../timeline/timeline';
import { seconds, surfaceName } from '../words';
import { Answers } from './answers';
import { BufferChart, Distribution, Waterfall } from './charts';
import { Detail } from './detail';
import { connectionEntries, Figures, windowEntries } from './figures';
import { Functions } from './functions';
import { LateList } from './late-list';
import { Condition } from './windows';

/** Says what the page does not have. */
function thinning(subject: Subject): string[] {
  const { surface, late, thinned, stutters, parts } = subject;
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
export function Explorer({ subject, store }: { readonly subject: Subject; readonly store: Store }): VNode {
  const { client, surface, parts } = subject;
  const thinned = thinning(subject);
  const facts = [`client ${client.id}`, client.pid && `pid ${client.pid}`, client.ending?.reason];
  return (
    <section id="explorer" tabIndex={-1}>
      {store.misplaced && (
        <p class="note">This run has no window {store.place.window}, which the address names.</p>
      )}
      {store.strayLink && <p class="note">The link is to another run, so nothing is selected.</p>}
      <h2>
        {client.app} {surface?.title && <q>{surface.title}</q>}{' '}
        <span class="muted">{surfaceName(subject)}</span>{' '}
        {(parts.live || subject.condition === 'hung') && <Condition subject={subject} />}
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
      <div class={subject.late.length > 0 ? 'inspector' : ''}>
        {subject.late.length > 0 && <LateList key={subject.key} store={store} />}
        <Detail subject={subject} store={store} />
      </div>
      {surface?.inputToScreenMs && (
        <Answers figures={surface.inputToScreenMs} subject={subject} store={store} />
      )}
      <Functions subject={subject} />
      {parts.chart && (surface?.intervalMs?.count ?? 0) >= MIN_INTERVALS && parts.chart.bins.length > 0 && (
        <Distribution bins={parts.chart.bins} />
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
