import type { Blame, Cause, LateFrame } from '../../timing/events';

/** For each cause: threads, waits and functions. The names are the app's, so there may be any number. */
const MAX_NAMES = 32;

/** Sums by name. */
export class Votes {
  private readonly sums = new Map<string, number>();

  add(name: string | undefined, weight = 1): void {
    if (name !== undefined && (this.sums.has(name) || this.sums.size < MAX_NAMES))
      this.sums.set(name, (this.sums.get(name) ?? 0) + weight);
  }

  get most(): { readonly name: string; readonly sum: number } | undefined {
    const [first] = [...this.sums].sort((a, b) => b[1] - a[1]);
    return first && { name: first[0], sum: first[1] };
  }
}

/** The late frames that have one side and one cause. */
export class Group {
  count = 0;
  profiled = 0;
  readonly threads = new Votes();
  readonly waits = new Votes();
  readonly functions = new Votes();

  constructor(
    readonly blame: Blame,
    readonly cause: Cause,
  ) {}
}

/** What the late frames of one surface have in common. */
export class StutterTally {
  count = 0;
  mayBeGpu = 0;
  worst: LateFrame | undefined;
  readonly byBlame: Record<Blame, number> = { client: 0, compositor: 0, unknown: 0 };
  /** The largest first. */
  readonly groups: Group[] = [];

  add(late: LateFrame): void {
    const { blame, cause, functions = [] } = late;
    let group = this.groups.find((one) => one.blame === blame && one.cause === cause);
    if (!group) this.groups.push((group = new Group(blame, cause)));
    this.count++;
    this.byBlame[blame]++;
    if (late.mayBeGpu) this.mayBeGpu++;
    if (late.intervalMs > (this.worst?.intervalMs ?? 0)) this.worst = late;
    group.count++;
    group.threads.add(late.thread);
    group.waits.add(late.waitingIn);
    if (functions.length > 0) group.profiled++;
    for (const { name, share } of functions) group.functions.add(name, share);
    this.groups.sort((a, b) => b.count - a.count);
  }

  /** Those with any, the one with most first. */
  get sides(): Blame[] {
    const { byBlame } = this;
    return (Object.keys(byBlame) as Blame[])
      .filter((blame) => byBlame[blame] > 0)
      .sort((a, b) => byBlame[b] - byBlame[a]);
  }
}
