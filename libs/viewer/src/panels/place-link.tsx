import type { ComponentChildren, VNode } from 'preact';
import { hashOf, type Place } from '../place';
import type { Store } from '../store';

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
    <a href={hashOf(place)} onClick={follow}>
      {children}
    </a>
  );
}
