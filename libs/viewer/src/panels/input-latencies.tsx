import type { InputReport, Spread } from '@wlhax/exporters/page-data';
import { MIN_TAIL_SAMPLES } from '@wlhax/exporters/figures';
import { formatCount, formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import type { Subject } from '../run/subject';
import type { Store } from '../store';
import { FrameLinks } from './place-link';

const SLOWEST_LINKED = 5;
const PHASE_NAMES = { unread: 'waiting to be read', app: 'app', gpu: 'GPU', compositor: 'compositor' };

interface Props {
  readonly figures: InputReport;
  readonly subject: Subject;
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

/** From input to screen: by kind, by where the time went, and the slowest. */
export function Answers({ figures: { byKind, byPhase, lowerBounds, count }, subject, store }: Props): VNode {
  const slowest = subject.slowAnswers.slice(0, SLOWEST_LINKED);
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
          <FrameLinks frames={slowest} window={subject.key} store={store} />
        </p>
      )}
    </section>
  );
}
