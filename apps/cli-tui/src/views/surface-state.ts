import {
  counted,
  formatSize,
  type RectangleSummary,
  type Rectangle,
  type Region,
  type Surface,
  type SurfaceState,
} from '@wlhax/model';
import { builtInEnumName, objectName } from '@wlhax/wire';
import { facts, type Fact, type Node } from '../tree';

export const rectangle = (box: Rectangle): string => `${formatSize(box)} at ${box.x},${box.y}`;
const transformName = (transform: number): string => builtInEnumName('wl_output.transform', transform);

function damage(label: string, { rectangles, bounds }: RectangleSummary): Fact {
  return bounds && `${label} ${rectangles > 1 ? `${rectangles} rectangles in ` : ''}${rectangle(bounds)}`;
}

function region(label: string, area: Region | undefined): Fact {
  if (!area) return undefined;
  const { added, subtracted, bounds } = area;
  const parts = added > 1 || subtracted > 0 ? `${added} added, ${subtracted} subtracted, in ` : '';
  return `${label} ${bounds ? parts + rectangle(bounds) : 'empty'}`;
}

/** @param base Settings that are the same as in this state are left out. */
function stateFacts(state: SurfaceState, base?: SurfaceState): Fact[] {
  const { buffer, attached, offset, callbacks, settings } = state;
  const { scale, transform, opaque, input, source, destination, geometry, minSize, maxSize } = settings;
  const lasting = [
    `scale ${scale}`,
    `transform ${transformName(transform)}`,
    region('opaque', opaque),
    region('input', input),
    source && `source ${rectangle(source)}`,
    destination && `destination ${formatSize(destination)}`,
    geometry && `geometry ${rectangle(geometry)}`,
    minSize && `min ${formatSize(minSize)}`,
    maxSize && `max ${formatSize(maxSize)}`,
    settings.presentationHint && `presentation ${settings.presentationHint}`,
    settings.contentType && `content ${settings.contentType}`,
  ];
  return [
    (attached || !base) && (buffer ? objectName(buffer.object) : 'no buffer'),
    offset && `offset ${offset.x},${offset.y}`,
    damage('damage', state.damage),
    damage('buffer damage', state.bufferDamage),
    state.waitsForBarrier && 'waits for the fifo barrier',
    state.targetMs !== undefined && 'has a target time',
    base && callbacks.length > 0 && counted(callbacks.length, 'frame callback'),
    ...(settings === base?.settings ? [] : lasting),
  ];
}

export function stateNodes(surface: Surface, width: number): Node[] {
  const { current, cached, pending, outputs, preferredScale, preferredTransform } = surface;
  const labelled = (label: string, list: Fact[]): Node[] => {
    const [first = 'no change', ...rest] = list.filter(Boolean);
    return facts(label, [`${label}: ${first}`, ...rest], width);
  };
  const general = [
    counted(surface.commits, 'commit'),
    `frame callbacks ${surface.callbacksRequested} asked, ${surface.callbacksAnswered} answered`,
    outputs.size > 0 && `on ${[...outputs].map(({ name, object }) => name ?? objectName(object)).join(', ')}`,
    preferredScale !== undefined && `preferred scale ${preferredScale}`,
    preferredTransform !== undefined && `preferred transform ${transformName(preferredTransform)}`,
  ];
  return [
    ...labelled('current', stateFacts(current)),
    ...(cached ? labelled('cached', stateFacts(cached, current)) : []),
    ...labelled('pending', stateFacts(pending, cached ?? current)),
    ...facts('general', general, width),
  ];
}

export function roleFacts({ toplevel, popup, layer, handshake }: Surface): Fact[] {
  const { size, anchorRect, anchor, gravity, adjustment, offset, reactive } = popup?.positioner ?? {};
  return [
    toplevel?.appId && `app id ${toplevel.appId}`,
    toplevel?.size && `configured ${formatSize(toplevel.size)}`,
    toplevel?.states?.join(', '),
    size && `positioner ${formatSize(size)}`,
    anchorRect && `anchor ${anchor ?? 'none'} of ${rectangle(anchorRect)}`,
    gravity && `gravity ${gravity}`,
    adjustment && `adjust ${adjustment}`,
    offset && `offset ${offset.x},${offset.y}`,
    reactive && 'reactive',
    popup?.grabs && 'grabs input',
    popup?.dismissed && 'dismissed',
    layer && `layer ${layer.layer}`,
    layer?.size && `size ${formatSize(layer.size)}`,
    layer?.anchor && `anchor ${layer.anchor}`,
    layer?.exclusiveZone !== undefined && `exclusive zone ${layer.exclusiveZone}`,
    layer?.margin && `margin ${layer.margin.join(' ')}`,
    layer?.keyboard && `keyboard ${layer.keyboard}`,
    handshake &&
      `configure serial ${handshake.lastSent ?? 'none'} sent, ${handshake.lastAcked ?? 'none'} acked`,
  ];
}
