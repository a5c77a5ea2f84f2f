import { formatMs } from '@wlhax/model/units';
import type { ComponentChildren, VNode } from 'preact';
import { linkTo } from '../address';
import type { Place } from '../place';
import type { Blamed } from '../run/subject';
import type { Store } from '../store';
import { seconds, verdictLabel } from '../words';

interface Props {
  readonly place: Place;
  readonly store: Store;
  /** The link is beside what it changes, so the page does not scroll. */
  readonly near?: boolean;
  readonly children: ComponentChildren;
}

/** A real link, so that it can be copied; it also works when the URL already says the same. */
export function PlaceLink({ place, store, near, children }: Props): VNode {
  const follow = (event: MouseEvent): void => {
    event.stopPropagation();
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    store.select(place);
    if (near) return;
    const explorer = document.getElementById('explorer');
    explorer?.scrollIntoView();
    explorer?.focus({ preventScroll: true });
  };
  return (
    <a href={linkTo(store, place)} onClick={follow}>
      {children}
    </a>
  );
}

interface FrameLinksProps {
  readonly frames: readonly Blamed[];
  readonly window: string;
  readonly store: Store;
}

export function FrameLinks({ frames, window, store }: FrameLinksProps): VNode {
  return (
    <>
      {frames.map(({ frame, ms, why }) => (
        <PlaceLink place={{ window, frame: frame.sequence }} store={store}>
          {formatMs(ms)} at {seconds(frame.timeMs, 2)} ({verdictLabel(why)})
        </PlaceLink>
      ))}
    </>
  );
}
