const COLOURS = [
  'page',
  'card',
  'text',
  'muted',
  'line',
  'client',
  'compositor',
  'unknown',
  'gpu',
  'input',
  'buffer',
  'exchange',
  'error',
  'accent',
  'ink',
] as const;

export type Colour = (typeof COLOURS)[number];
export type Palette = Readonly<Record<Colour, string>>;

const prefersDark = matchMedia('(prefers-color-scheme: dark)');
const listeners = new Set<() => void>();
let known: Palette | undefined;

/** The style sheet's colours, for a canvas. */
export function palette(): Palette {
  if (known) return known;
  const style = getComputedStyle(document.documentElement);
  return (known = Object.fromEntries(
    COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`)]),
  ) as Palette);
}

/** Returns how to stop. */
export function onTheme(listener: () => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

function setDark(dark: boolean): void {
  document.documentElement.classList.toggle('dark', dark);
  known = undefined;
  for (const listener of listeners) listener();
}

export function toggleTheme(): void {
  setDark(!document.documentElement.classList.contains('dark'));
}

export function followSystemTheme(): void {
  setDark(prefersDark.matches);
  prefersDark.addEventListener('change', () => setDark(prefersDark.matches));
}
