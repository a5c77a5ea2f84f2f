import type { VNode } from 'preact';
import type { InputReport, Spread } from '@wlhax/exporters/page-data';
import { formatCount, formatMs } from '@wlhax/model/units';
import { MIN_TAIL_SAMPLES } from '@wlhax/report/figures';
import type { WindowModel } from '../run/window-model';
import type { Store } from '../store';
import { FrameLinks } from './selection-link';

const SLOWEST_LINKED = 5;
const PHASE_NAMES = { unread: 'waiting to be read', app: 'app', gpu: 'GPU', compositor: 'compositor' };

interface Props {
  readonly figures: InputReport;
  readonly window: WindowModel;
  readonly store: Store;
}

function Spreads({
  head,
  rows,
}: {
  readonly head: string;
  readonly rows: [string, Spread | undefined][];
}): VNode {
  return (
    <div class="scroll">
      <table>
        <thead>
          <tr>
            <th>{head}</th>
            {['count', 'p50', 'p99', 'longest'].map((title) => (
              <th class="number">{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(
            ([name, spread]) =>
              spread && (
                <tr>
                  <th scope="row">{name}</th>
                  <td class="number">{formatCount(spread.count)}</td>
                  <td class="number">{formatMs(spread.p50)}</td>
                  <td class="number">{spread.count < MIN_TAIL_SAMPLES ? '–' : formatMs(spread.p99)}</td>
                  <td class="number">{formatMs(spread.max)}</td>
                </tr>
              ),
          )}
        </tbody>
      </table>
    </div>
  );
}

/** Input-to-screen latency: by kind of input, by phase, and the slowest inputs. */
export function InputLatencies({
  figures: { byKind, byPhase, lowerBounds, count },
  window,
  store,
}: Props): VNode {
  const slowest = window.slowInputFrames.slice(0, SLOWEST_LINKED);
  const phases = Object.keys(PHASE_NAMES) as (keyof typeof PHASE_NAMES)[];
  return (
    <section class="answers">
      <h2 class="divided">Input to screen</h2>
      {lowerBounds > 0 && (
        <p class="muted">
          {formatCount(lowerBounds)} of the {formatCount(count)} are lower bounds: the window was animating
          anyway, so a later frame may have been the one to use the input.
        </p>
      )}
      <div class="columns">
        <Spreads head="input" rows={Object.entries(byKind)} />
        <Spreads head="spent in" rows={phases.map((phase) => [PHASE_NAMES[phase], byPhase[phase]])} />
      </div>
      {slowest.length > 0 && (
        <p class="links">
          <span class="muted">The slowest:</span>
          <FrameLinks frames={slowest} window={window.key} store={store} />
        </p>
      )}
    </section>
  );
}
