const MAX_DESCRIPTORS = 256;

/**
 * The descriptors that a thread polls while its frames are on time. Each must be seen twice, because a sample may fall
 * into a blocking call whose frame is not late yet.
 */
export class EventLoop {
  sightings = 0;
  private readonly seen = new Set<number>();
  private readonly confirmed = new Set<number>();

  learn(polled: readonly number[]): void {
    const { seen, confirmed } = this;
    this.sightings++;
    for (const fd of new Set(polled)) {
      if (seen.has(fd)) confirmed.add(fd);
      else if (seen.size < MAX_DESCRIPTORS) seen.add(fd);
    }
  }

  /** Whether a `poll` of these descriptors is known to be something else. */
  excludes(polled: readonly number[]): boolean {
    const { confirmed } = this;
    return confirmed.size > 0 && polled.length > 0 && !polled.some((fd) => confirmed.has(fd));
  }
}
