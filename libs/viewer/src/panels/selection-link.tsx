import { formatMs } from '@wlhax/model/units';
import type { ComponentChildren, VNode } from 'preact';
import { linkTo } from '../url';
import { scrollToSelection } from '../scroll-to-selection';
import type { Selection } from '../selection';
import type { SlowFrame, TimeRange } from '../run/window-model';
import type { Store } from '../store';
import { seconds, verdictLabel } from '../text';

interface Props {
  readonly selection: Selection;
  readonly store: Store;
  /** The link is beside what it changes, so the page does not scroll. */
  readonly near?: boolean;
  /** The time range to show, in place of the usual zoom to the selection. */
  readonly view?: TimeRange;
  readonly children: ComponentChildren;
}

/** A real link, so that it can be copied. It also works when the URL is already the same. */
export function SelectionLink({ selection, store, near, view, children }: Props): VNode {
  const follow = (event: MouseEvent): void => {
    event.stopPropagation();
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    store.select(selection, view);
    if (near) return;
    scrollToSelection();
    document.getElementById('explorer')?.focus({ preventScroll: true });
  };
  return (
    <a href={linkTo(store, selection)} onClick={follow}>
      {children}
    </a>
  );
}

interface FrameLinksProps {
  readonly frames: readonly SlowFrame[];
  readonly window: string;
  readonly store: Store;
}

export function FrameLinks({ frames, window, store }: FrameLinksProps): VNode {
  return (
    <>
      {frames.map(({ frame, ms, why }) => (
        <SelectionLink selection={{ window, frame: frame.sequence }} store={store}>
          {formatMs(ms)} at {seconds(frame.timeMs, 2)} ({verdictLabel(why)})
        </SelectionLink>
      ))}
    </>
  );
}
