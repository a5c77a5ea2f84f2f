import type { VNode } from 'preact';
import type { BaselineReport, ChangeVerdict, FigureChange, WindowName } from '@wlhax/exporters/page-data';
import { formatCount } from '@wlhax/model/units';
import { formatFigure } from '@wlhax/report/figures';
import type { RunModel } from '../run/run-model';
import type { Store } from '../store';
import { SelectionLink } from './selection-link';

const VERDICTS: Readonly<Record<ChangeVerdict, readonly [tone: string, text: string]>> = {
  worse: ['error', '✕ worse'],
  better: ['fine', '✓ better'],
  noise: ['info', 'within the noise'],
  unjudged: ['info', 'not judged'],
};

const nameOf = ({ app, role, title }: WindowName): string => `${app} ${role}${title ? ` “${title}”` : ''}`;

function changeText({ change, before, after, unit }: FigureChange): string {
  if (change === undefined) return after > before ? 'new' : '';
  return `${change < 0 ? '−' : '+'}${Math.abs(change * 100).toFixed(1)}%${unit === 'count' ? ' a frame' : ''}`;
}

function Row({ figure }: { readonly figure: FigureChange }): VNode {
  const { label, unit, before, after, verdict, because } = figure;
  const [tone, text] = VERDICTS[verdict];
  return (
    <tr class={tone}>
      <th scope="row">{label}</th>
      <td class="number">{formatFigure(before, unit)}</td>
      <td class="number">{formatFigure(after, unit)}</td>
      <td class="number">{changeText(figure)}</td>
      <td class="toned">{because ?? text}</td>
    </tr>
  );
}

interface Props {
  readonly baseline: BaselineReport;
  readonly run: RunModel;
  readonly store: Store;
}

export function BaselinePanel({ baseline, run, store }: Props): VNode {
  const { file, verdict, summary, differences = [], notes, windows, onlyBefore, onlyAfter } = baseline;
  const tone = verdict ? VERDICTS[verdict][0] : 'warning';
  return (
    <section class="baseline">
      <h2 class={tone}>
        Against {file}: <span class="toned">{summary}</span>
      </h2>
      {differences.length > 0 && (
        <div class="note differences">
          The desktops differ:
          <ul>
            {differences.map((difference) => (
              <li>{difference}</li>
            ))}
          </ul>
        </div>
      )}
      {notes.map((note) => (
        <p class="note">{note}</p>
      ))}
      <div class="columns">
        {windows.map((window) => (
          <div class="scroll">
            <table>
              <caption>
                <SelectionLink
                  selection={{ window: run.windowOf(window.client, window.surfaceKey)?.key }}
                  store={store}
                >
                  {nameOf(window)}
                </SelectionLink>
              </caption>
              <thead>
                <tr>
                  <td />
                  <th class="number">before</th>
                  <th class="number">after</th>
                  <th class="number">change</th>
                  <td />
                </tr>
              </thead>
              <tbody>
                <tr>
                  <th scope="row">frames</th>
                  <td class="number">{formatCount(window.frames.before)}</td>
                  <td class="number">{formatCount(window.frames.after)}</td>
                  <td colSpan={2} />
                </tr>
                {window.figures
                  .filter(({ before, after }) => before > 0 || after > 0)
                  .map((figure) => (
                    <Row figure={figure} />
                  ))}
              </tbody>
            </table>
          </div>
        ))}
      </div>
      {onlyBefore.length > 0 && <p class="muted">Only before: {onlyBefore.map(nameOf).join('; ')}.</p>}
      {onlyAfter.length > 0 && <p class="muted">Only after: {onlyAfter.map(nameOf).join('; ')}.</p>}
    </section>
  );
}
