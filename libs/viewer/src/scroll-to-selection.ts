/** Brings the timeline into view, and with it what was selected. Where both do not fit, the selection wins. */
export function scrollToSelection(): void {
  const scroll = (): void => {
    const bar = document.querySelector('nav.sticky')?.getBoundingClientRect().height ?? 0;
    document.documentElement.style.scrollPaddingTop = `${bar}px`;
    document.getElementById('explorer')?.scrollIntoView();
    const target =
      document.querySelector('.detail [aria-current=true]') ?? document.querySelector('.detail.chosen h3');
    target?.scrollIntoView({ block: 'nearest' });
  };
  scroll();
  // The canvases take their new heights in the next frame.
  requestAnimationFrame(scroll);
}
