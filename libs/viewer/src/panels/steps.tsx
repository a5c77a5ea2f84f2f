import type { StepReport } from '@wlhax/exporters/page-data';
import type { Picture } from '@wlhax/model';
import { verdictSentence } from '@wlhax/model/frame';
import { counted, formatCount, formatCounts, formatMs } from '@wlhax/model/units';
import type { VNode } from 'preact';
import type { Store } from '../store';
import { optionalMs } from '../text';
import { Difference, PictureView } from './pictures';
import { SelectionLink } from './selection-link';

const HEADS = ['duration', 'frames', 'input p50', 'input max'];

interface Props {
  readonly store: Store;
}

function Row({
  step,
  before,
  store,
}: Props & { readonly step: StepReport; readonly before: Picture | undefined }): VNode {
  const picture = store.run?.picture(step.picture);
  const { name, startMs, endMs, durationMs, frames, inputToScreenMs: input, lateFrames, error } = step;
  const figures = [formatMs(durationMs), formatCount(frames), optionalMs(input?.p50), optionalMs(input?.max)];
  const stutters = formatCounts({ unknown: 0, ...step.stutters });
  return (
    <tr class={error === undefined ? 'fine' : 'error'}>
      <th scope="row">
        <span class="toned">{error === undefined ? '✓' : '✕'}</span>{' '}
        <SelectionLink selection={{ atMs: endMs }} view={[startMs, endMs]} store={store}>
          {name}
        </SelectionLink>
      </th>
      {figures.map((figure) => (
        <td class="number">{figure ?? '–'}</td>
      ))}
      <td class="text">
        {error !== undefined && <pre class="toned">{error}</pre>}
        {stutters && (
          <p>
            Stutters: {stutters}. {lateFrames.length > 0 && verdictSentence(lateFrames[0])}
          </p>
        )}
        {step.findings.map(
          ({ severity, rule }) =>
            severity !== 'info' && (
              <p>
                {severity} {rule}
              </p>
            ),
        )}
        {picture && (
          <div class="pictures">
            {before && <PictureView picture={before} caption="in the baseline" />}
            <PictureView picture={picture} caption={error === undefined ? 'at its end' : 'when it failed'} />
            {before && <Difference before={before} after={picture} />}
          </div>
        )}
      </td>
    </tr>
  );
}

/** The steps of a script. */
export function Steps({ steps, store }: Props & { readonly steps: readonly StepReport[] }): VNode {
  return (
    <section class="steps" aria-label="Steps">
      <h2>{counted(steps.length, 'step')}</h2>
      <div class="scroll">
        <table>
          <thead>
            <tr>
              <th>step</th>
              {HEADS.map((head) => (
                <th class="number">{head}</th>
              ))}
              <th />
            </tr>
          </thead>
          <tbody>
            {steps.map((step, at) => (
              <Row key={step.startMs} step={step} before={store.run?.picturesBefore[at]} store={store} />
            ))}
          </tbody>
        </table>
      </div>
    </section>
  );
}
