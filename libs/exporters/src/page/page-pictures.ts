import type { Picture } from '@wlhax/model';
import { baselineSteps, type Baseline, type Report } from '@wlhax/report';
import type { PageData } from './page-data';
import type { Revision } from './peaks';

/** Sends the page each picture once. */
export class PagePictures {
  private readonly revisions = new WeakMap<Picture, number>();

  constructor(
    private readonly revision: Revision,
    private readonly baseline: Baseline | undefined,
  ) {}

  since(since: number, all: readonly Picture[], report: Report): PageData['pictures'] {
    const { revisions } = this;
    // A report that holds no pictures of its own must not get the baseline's.
    const before = report.holdsPictures ? this.baseline?.run : undefined;
    for (const picture of all) if (!revisions.has(picture)) revisions.set(picture, this.revision.current);
    return {
      kept: all.map(({ id }) => id),
      rows: all.filter((picture) => (revisions.get(picture) ?? 0) >= since),
      baseline:
        since > 0
          ? undefined
          : before?.pictures?.filter(({ id }) => before.steps?.some(({ picture }) => picture === id)),
      before: before ? baselineSteps({ before, after: report }).map((step) => step?.picture ?? null) : [],
    };
  }
}
