/** What is selected, as the URL says it: `#window=1.6&frame=120`, or `#window=1.6&at=3650.2`. */
export interface Place {
  readonly window?: string;
  readonly frame?: number;
  /** A moment, whose messages are shown. */
  readonly atMs?: number;
}

export function placeOf(hash: string): Place {
  const fields = new URLSearchParams(hash.slice(1));
  const number = (name: string): number | undefined => {
    const value = Number(fields.get(name) || NaN);
    return Number.isFinite(value) ? value : undefined;
  };
  return { window: fields.get('window') ?? undefined, frame: number('frame'), atMs: number('at') };
}

export function hashOf({ window, frame, atMs }: Place): string {
  const fields = Object.entries({ window, frame, at: atMs }).filter(([, value]) => value !== undefined);
  return `#${new URLSearchParams(fields.map(([name, value]) => [name, String(value)])).toString()}`;
}
