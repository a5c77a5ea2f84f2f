import type { Blame, Cause, Diagnosis } from '../../timing';

/** Per cause, for threads, waits and functions. The app chooses the names, so their number must be bounded. */
const MAX_NAMES = 32;

/** Sums weights by name, and keeps the first item with each name. */
class WeightedNames<Item> {
  private readonly sums = new Map<string, { readonly item: Item; sum: number }>();

  add(name: string | undefined, item: Item, weight = 1): void {
    if (name === undefined) return;
    const known = this.sums.get(name);
    if (known) known.sum += weight;
    else if (this.sums.size < MAX_NAMES) this.sums.set(name, { item, sum: weight });
  }

  /** The name with the highest sum, if that is more than `over`. */
  top(over = 0): { readonly item: Item; readonly sum: number } | undefined {
    return [...this.sums.values()].sort((a, b) => b.sum - a.sum).find(({ sum }) => sum > over);
  }
}

/** The diagnoses that share a side, a cause and, if known, the function from which the thread waited. */
export class DiagnosisGroup {
  count = 0;
  private profiled = 0;
  private readonly threads = new WeightedNames<Pick<Diagnosis, 'thread' | 'process'>>();
  private readonly waits = new WeightedNames<Pick<Diagnosis, 'waitingIn' | 'wait'>>();
  private readonly functions = new WeightedNames<NonNullable<Diagnosis['functions']>[number]>();

  constructor(
    readonly blame: Blame,
    readonly cause: Cause,
    readonly location: string | undefined,
  ) {}

  /** A diagnosis made of what most of the group have in common. */
  get why(): Diagnosis {
    const { blame, cause, count } = this;
    const hottest = this.functions.top();
    return {
      blame,
      cause,
      ...this.threads.top(count / 2)?.item,
      ...this.waits.top(count / 2)?.item,
      functions: hottest && [{ ...hottest.item, share: hottest.sum / this.profiled }],
    };
  }

  add({ thread, process, waitingIn, wait, functions = [] }: Diagnosis): void {
    this.count++;
    this.threads.add(thread ?? process, { thread, process });
    this.waits.add(wait ? `${wait.call} ${wait.from}` : waitingIn, { waitingIn, wait });
    if (functions.length > 0) this.profiled++;
    for (const one of functions) this.functions.add(one.name, one, one.share);
  }
}

/** Groups the diagnoses of one surface. */
export class DiagnosisSummary {
  count = 0;
  mayBeGpu = 0;
  readonly byBlame: Record<Blame, number> = { client: 0, compositor: 0, unknown: 0 };
  /** The largest first. */
  readonly groups: DiagnosisGroup[] = [];

  /** The sides that are blamed at least once, the most often first. */
  get sides(): Blame[] {
    const { byBlame } = this;
    return (Object.keys(byBlame) as Blame[])
      .filter((blame) => byBlame[blame] > 0)
      .sort((a, b) => byBlame[b] - byBlame[a]);
  }

  add(why: Diagnosis): void {
    const { blame, cause } = why;
    const alike = this.groups.filter((one) => one.blame === blame && one.cause === cause);
    const known = alike.length < MAX_NAMES || alike.some((one) => one.location === why.wait?.from);
    const location = known ? why.wait?.from : undefined;
    let group = alike.find((one) => one.location === location);
    if (!group) this.groups.push((group = new DiagnosisGroup(blame, cause, location)));
    this.count++;
    this.byBlame[blame]++;
    if (why.mayBeGpu) this.mayBeGpu++;
    group.add(why);
    this.groups.sort((a, b) => b.count - a.count);
  }
}
