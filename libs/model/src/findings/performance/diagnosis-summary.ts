import type { Blame, Cause, Why } from '../../timing';

/** For each cause: threads, waits and functions. The names are the app's, so there may be any number. */
const MAX_NAMES = 32;

/** Sums by name, with the first item of each. */
class Votes<Item> {
  private readonly sums = new Map<string, { readonly item: Item; sum: number }>();

  add(name: string | undefined, item: Item, weight = 1): void {
    if (name === undefined) return;
    const known = this.sums.get(name);
    if (known) known.sum += weight;
    else if (this.sums.size < MAX_NAMES) this.sums.set(name, { item, sum: weight });
  }

  /** The one with most votes, if it has more than so many. */
  winner(over = 0): { readonly item: Item; readonly sum: number } | undefined {
    return [...this.sums.values()].sort((a, b) => b.sum - a.sum).find(({ sum }) => sum > over);
  }
}

/** The verdicts that have one side, one cause and, if it is known, one place where the thread waited. */
export class Group {
  count = 0;
  private profiled = 0;
  private readonly threads = new Votes<Pick<Why, 'thread' | 'process'>>();
  private readonly waits = new Votes<Pick<Why, 'waitingIn' | 'wait'>>();
  private readonly functions = new Votes<NonNullable<Why['functions']>[number]>();

  constructor(
    readonly blame: Blame,
    readonly cause: Cause,
    readonly place: string | undefined,
  ) {}

  /** What most of them have in common. */
  get why(): Why {
    const { blame, cause, count } = this;
    const hottest = this.functions.winner();
    return {
      blame,
      cause,
      ...this.threads.winner(count / 2)?.item,
      ...this.waits.winner(count / 2)?.item,
      functions: hottest && [{ ...hottest.item, share: hottest.sum / this.profiled }],
    };
  }

  add({ thread, process, waitingIn, wait, functions = [] }: Why): void {
    this.count++;
    this.threads.add(thread ?? process, { thread, process });
    this.waits.add(wait ? `${wait.call} ${wait.from}` : waitingIn, { waitingIn, wait });
    if (functions.length > 0) this.profiled++;
    for (const one of functions) this.functions.add(one.name, one, one.share);
  }
}

/** What the verdicts on one surface have in common. */
export class WhyTally {
  count = 0;
  mayBeGpu = 0;
  readonly byBlame: Record<Blame, number> = { client: 0, compositor: 0, unknown: 0 };
  /** The largest first. */
  readonly groups: Group[] = [];

  /** Those with any, the one with most first. */
  get sides(): Blame[] {
    const { byBlame } = this;
    return (Object.keys(byBlame) as Blame[])
      .filter((blame) => byBlame[blame] > 0)
      .sort((a, b) => byBlame[b] - byBlame[a]);
  }

  add(why: Why): void {
    const { blame, cause } = why;
    const alike = this.groups.filter((one) => one.blame === blame && one.cause === cause);
    const known = alike.length < MAX_NAMES || alike.some((one) => one.place === why.wait?.from);
    const place = known ? why.wait?.from : undefined;
    let group = alike.find((one) => one.place === place);
    if (!group) this.groups.push((group = new Group(blame, cause, place)));
    this.count++;
    this.byBlame[blame]++;
    if (why.mayBeGpu) this.mayBeGpu++;
    group.add(why);
    this.groups.sort((a, b) => b.count - a.count);
  }
}
