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

const STORAGE_KEY = 'wlhax-theme';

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

/** Returns a function that unsubscribes. */
export function onTheme(listener: () => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

function setDark(dark: boolean): void {
  document.documentElement.classList.toggle('dark', dark);
  known = undefined;
  for (const listener of listeners) listener();
}

/** A browser may refuse a page its storage. */
function storage(): Storage | undefined {
  try {
    return localStorage;
  } catch {
    return undefined;
  }
}

/** The choice is stored unless it equals the system's theme. */
export function toggleTheme(): void {
  const dark = !document.documentElement.classList.contains('dark');
  setDark(dark);
  if (dark === prefersDark.matches) storage()?.removeItem(STORAGE_KEY);
  else storage()?.setItem(STORAGE_KEY, dark ? 'dark' : 'light');
}

export function startTheme(): void {
  const apply = (): void => {
    const chosen = storage()?.getItem(STORAGE_KEY);
    setDark(chosen ? chosen === 'dark' : prefersDark.matches);
  };
  apply();
  prefersDark.addEventListener('change', apply);
}
