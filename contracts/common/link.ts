import { setMaxListeners } from 'node:events';
import {
  type JetStreamClient,
  type JetStreamManager,
  jetstream,
  jetstreamManager,
} from '@nats-io/jetstream';
import {
  connect,
  type Msg,
  type NatsConnection,
  type NodeConnectionOptions,
} from '@nats-io/transport-node';
import type { Logger } from 'pino';
import { describeError, SignalboxError } from '../errors.ts';
import { atMost, backoffMs, pause } from './waiting.ts';

/** One unbroken connection. Everything made on it ends with it. */
export interface Session {
  connection: NatsConnection;
  jetStream: JetStreamClient;
  manager: JetStreamManager;
  ended: AbortSignal;
  /** Where replies must go, for a client that may not listen everywhere. */
  inboxPrefix?: string;
}

export interface LinkOptions {
  /** Asked before each connection, since addresses and credentials can change. */
  connectOptions(): NodeConnectionOptions | Promise<NodeConnectionOptions>;
  logger: Logger;
  /** Must succeed before a session is used; for example, creating the streams. */
  prepare?(session: Session): Promise<void>;
  onFailure?(error: unknown): void;
}

export const REQUEST_TIMEOUT_MS = 5000;

/**
 * A bus connection that comes back for ever, with jittered backoff. The client's own reconnecting
 * is off: it can give up even when told not to, and it buffers writes whose callers were already
 * told that they failed. This way there is one path back, and every outage exercises it.
 */
export class Link {
  private current: Session | undefined;
  private readonly listeners = new Set<(session: Session) => void>();
  private readonly closing = new AbortController();
  private connection: NatsConnection | undefined;
  private lastFailure = 'not connected yet';
  private missingSince: number | undefined;

  constructor(private readonly options: LinkOptions) {
    void this.supervise();
  }

  get connected(): boolean {
    return this.current !== undefined;
  }

  /** The present session. Throws `bus.unavailable` when there is none. */
  get session(): Session {
    if (this.current) return this.current;
    throw new SignalboxError('bus.unavailable', `the bus is not connected: ${this.lastFailure}`);
  }

  /** Runs bus operations, and reports any failure of theirs as `bus.unavailable`. */
  async use<Result>(work: (session: Session) => Promise<Result>): Promise<Result> {
    try {
      return await work(this.session);
    } catch (error) {
      if (error instanceof SignalboxError) throw error;
      const message = `the bus did not confirm the operation: ${describeError(error)}`;
      throw new SignalboxError('bus.unavailable', message, { cause: error });
    }
  }

  /** Calls `listener` with the present session and each later one. Returns how to stop. */
  onSession(listener: (session: Session) => void): () => void {
    this.listeners.add(listener);
    if (this.current) listener(this.current);
    return () => this.listeners.delete(listener);
  }

  /** Resolves once there is a session, or once `signal` aborts. */
  async whenConnected(signal: AbortSignal): Promise<void> {
    if (this.current || signal.aborted) return;
    await new Promise<void>((resolve) => {
      const done = (): void => {
        this.listeners.delete(done);
        signal.removeEventListener('abort', done);
        resolve();
      };
      this.listeners.add(done);
      signal.addEventListener('abort', done);
    });
  }

  /** A plain subscription that is renewed with each session, until `signal` aborts. */
  subscribe(
    subject: string,
    options: { queue?: string; signal: AbortSignal },
    onMessage: (message: Msg) => void,
  ): void {
    let unsubscribe = (): void => undefined;
    const forget = this.onSession(({ connection }) => {
      if (connection.isClosed()) return;
      const subscription = connection.subscribe(subject, {
        queue: options.queue,
        callback: (error, message) => (error ? undefined : onMessage(message)),
      });
      unsubscribe = () => subscription.unsubscribe();
    });
    options.signal.addEventListener('abort', () => {
      forget();
      unsubscribe();
    });
  }

  async close(): Promise<void> {
    this.closing.abort();
    if (this.current) await atMost(1000, this.current.connection.flush().catch(Boolean));
    await this.connection?.close();
  }

  private async supervise(): Promise<void> {
    const { signal } = this.closing;
    let failures = 0;
    while (!signal.aborted) {
      const began = Date.now();
      const failure = await this.holdSession().catch((error: unknown) => error);
      if (signal.aborted) return;
      const reason = failure ? describeError(failure) : 'the connection was closed';
      if (reason !== this.lastFailure) {
        this.options.logger.warn({ operation: 'connect', reason }, 'waiting for the bus');
      }
      this.missingSince ??= Date.now();
      this.lastFailure = reason;
      this.options.onFailure?.(failure);
      failures = Date.now() - began > 10_000 ? 1 : failures + 1;
      await pause(backoffMs(failures), signal);
    }
  }

  /** Only the end of an outage is news. */
  private logConnection(server: string): void {
    const duration_ms = this.missingSince && Date.now() - this.missingSince;
    const level = this.missingSince ? 'info' : 'debug';
    this.options.logger[level](
      { operation: 'connect', server, duration_ms },
      'connected to the bus',
    );
    this.missingSince = undefined;
  }

  /** Connects, and resolves with the cause when that connection has ended. */
  private async holdSession(): Promise<unknown> {
    const options = await this.options.connectOptions();
    const connection = await connect({
      timeout: REQUEST_TIMEOUT_MS,
      pingInterval: 5000,
      noAsyncTraces: true,
      ...options,
      reconnect: false,
    });
    this.connection = connection;
    const ending = new AbortController();
    setMaxListeners(0, ending.signal);
    try {
      const timeout = REQUEST_TIMEOUT_MS;
      const manager = await jetstreamManager(connection, { timeout, checkAPI: false });
      const jetStream = jetstream(connection, { timeout });
      const { inboxPrefix } = options;
      const session = { connection, jetStream, manager, ended: ending.signal, inboxPrefix };
      await this.options.prepare?.(session);
      if (this.closing.signal.aborted) return undefined;
      this.current = session;
      this.lastFailure = 'the connection was lost';
      this.logConnection(connection.getServer());
      for (const listener of [...this.listeners]) listener(session);
      return await connection.closed();
    } finally {
      this.current = undefined;
      ending.abort();
      await connection.close();
    }
  }
}
