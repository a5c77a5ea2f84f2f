import {
  formatCount,
  formatMs,
  INPUT_KINDS,
  INPUT_PHASES,
  type Distribution,
  type InputFigures,
} from '@wlhax/model';
import { category, facts, type Node } from '../tree';

const PHASE_NAMES = {
  unreadMs: 'waiting to be read',
  appMs: 'app',
  gpuMs: 'GPU',
  compositorMs: 'compositor',
};

const spread = (one: Distribution): string =>
  `p50 ${formatMs(one.percentile(50) ?? 0)}, max ${formatMs(one.max ?? 0)}`;

/** From each kind of input to the screen, and where that time went. */
export function inputNodes(figures: InputFigures | undefined): Node[] {
  if (!figures || figures.all.count === 0) return [];
  const { all, byKind, byPhase, lowerBounds } = figures;
  const kinds = INPUT_KINDS.flatMap((kind) => {
    const one = byKind[kind];
    return one ? `${kind} ×${formatCount(one.count)}: ${spread(one)}` : [];
  });
  const phases = INPUT_PHASES.flatMap((phase) => {
    const medianMs = byPhase[phase]?.percentile(50);
    return medianMs === undefined ? [] : `${PHASE_NAMES[phase]} ${formatMs(medianMs)}`;
  });
  const bounds = `${formatCount(lowerBounds)} are lower bounds, since the window was animating anyway`;
  const rows = (width: number): Node[] => [
    ...facts('kinds', kinds, width),
    ...facts('phases', [`p50: ${phases.join(', ')}`, lowerBounds > 0 && bounds], width),
  ];
  return category('Input to screen', all.count, true, rows, spread(all));
}
