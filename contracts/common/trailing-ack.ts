import type { JsMsg } from '@nats-io/jetstream';

const HOLD_MS = 50;

/** For an acknowledgement of any kind, which may be lost. */
export function tellBus(send: () => void): void {
  try {
    send();
  } catch {
    // The connection is gone, so the message will be delivered again.
  }
}

/**
 * Acknowledges the messages of a work queue one behind. Each time that such a stream runs empty,
 * NATS makes, syncs and deletes a file, in the way of the very write that follows from the message.
 */
export class TrailingAck {
  private held: JsMsg | undefined;
  private timer: NodeJS.Timeout | undefined;

  /** Once `stopping` has aborted, nothing is held. */
  constructor(private readonly stopping: AbortSignal) {
    stopping.addEventListener('abort', () => this.release());
  }

  ack(message: JsMsg): void {
    this.release();
    this.held = message;
    if (this.stopping.aborted) this.release();
    else this.timer = setTimeout(() => this.release(), HOLD_MS);
  }

  private release(): void {
    const { held } = this;
    this.held = undefined;
    clearTimeout(this.timer);
    tellBus(() => held?.ack());
  }
}
