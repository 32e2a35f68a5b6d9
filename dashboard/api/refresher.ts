/** Lists trail the stream by up to a second, so the last load must begin later than that. */
const LIST_LAG_MS = 1100;
const GATHER_MS = 120;
const MIN_GAP_MS = 1000;

/** Turns any number of changes into one load at a time, about a second apart. */
export class Refresher {
  private timer: ReturnType<typeof setTimeout> | undefined;
  private isLoading = false;
  private isStopped = false;

  /** `load` must not reject. `changedAt` is a change from before, which a list may not show yet. */
  constructor(
    private readonly load: () => Promise<void>,
    private changedAt = Number.NEGATIVE_INFINITY,
  ) {}

  changed(): void {
    this.changedAt = performance.now();
    if (!this.isLoading) this.runIn(GATHER_MS);
  }

  async run(): Promise<void> {
    if (this.isLoading || this.isStopped) return;
    clearTimeout(this.timer);
    this.timer = undefined;
    const beganAt = performance.now();
    this.isLoading = true;
    await this.load();
    this.isLoading = false;
    if (beganAt < this.changedAt + LIST_LAG_MS) this.runIn(MIN_GAP_MS);
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
  }

  private runIn(delayMs: number): void {
    if (!this.isStopped) this.timer ??= setTimeout(() => this.run(), delayMs);
  }
}
