export interface Spell {
  readonly fromMs: number;
  /** Infinity while it lasts. */
  toMs: number;
}

/** A frame is judged within seconds, and nothing that these follow changes faster than a person acts. */
const SPELLS_KEPT = 16;

/** The last stretches of time in which something held, so that it can be asked about afterwards. */
export class Spells {
  private spells: readonly Spell[] = [];

  get ever(): boolean {
    return this.spells.length > 0;
  }

  set(holds: boolean, timeMs: number): void {
    const last = this.spells.at(-1);
    if (holds === (last?.toMs === Infinity)) return;
    if (holds) this.spells = [...this.spells.slice(1 - SPELLS_KEPT), { fromMs: timeMs, toMs: Infinity }];
    else if (last) last.toMs = timeMs;
  }

  /** The latest that overlaps that time. */
  within(fromMs: number, toMs: number): Spell | undefined {
    const { spells } = this;
    for (let at = spells.length - 1; at >= 0 && spells[at].toMs > fromMs; at--)
      if (spells[at].fromMs <= toMs) return spells[at];
    return undefined;
  }
}
