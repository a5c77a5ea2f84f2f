/** What is selected, as the URL says it: `#window=1.6&frame=120`, or `#window=1.6&at=3650.2`. */
export interface Place {
  /** It means nothing in another run. */
  readonly run?: string;
  readonly window?: string;
  readonly frame?: number;
  /** A moment, whose messages are shown. */
  readonly atMs?: number;
  /** The `findingKey` of a finding, whose last message is marked among them. */
  readonly finding?: string;
}

export function placeOf(hash: string): Place {
  const fields = new URLSearchParams(hash.slice(1));
  const number = (name: string): number | undefined => {
    const value = Number(fields.get(name) || NaN);
    return Number.isFinite(value) ? value : undefined;
  };
  const [run, window, finding] = ['run', 'window', 'finding'].map((name) => fields.get(name) ?? undefined);
  return { run, window, frame: number('frame'), atMs: number('at'), finding };
}

export function hashOf({ run, window, frame, atMs, finding }: Place): string {
  const fields = Object.entries({ run, window, frame, finding, at: atMs }).filter(
    ([, value]) => value !== undefined,
  );
  return `#${new URLSearchParams(fields.map(([name, value]) => [name, String(value)])).toString()}`;
}
