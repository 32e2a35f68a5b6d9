import { createInbox, type Msg, type MsgHdrs } from '@nats-io/transport-node';
import { REQUEST_TIMEOUT_MS, type Session } from './link.ts';

export interface Request {
  subject: string;
  data: Uint8Array;
  headers?: MsgHdrs;
  timeoutMs?: number;
  /** Commits wait their turn here, which counts towards their time. */
  isCommit?: boolean;
  /** On a busy connection it leaves at the end of this turn of the event loop, with the others. */
  canWait?: boolean;
}

interface Pending {
  resolve(reply: Msg): void;
  reject(error: unknown): void;
  timer: NodeJS.Timeout;
}

/** Nobody listens on the subject, or nobody answered in time. */
export class NoReply extends Error {
  constructor(readonly reason: 'no responders' | 'timeout') {
    super(reason);
  }
}

/**
 * NATS confirms none of the writes in its queue until it has synced them all. With a long queue, it
 * and this process would take turns idling.
 */
export const WRITES_AT_ONCE = 64;
const NO_RESPONDERS = 503;

/** The requests of one session that await their reply. */
class Inbox {
  private readonly prefix: string;
  private readonly pending = new Map<string, Pending>();
  private readonly writing = new Set<string>();
  private readonly held = new Map<string, Request>();
  private readonly gathered = new Map<string, Request>();
  private count = 0;

  constructor(private readonly session: Session) {
    this.prefix = `${createInbox(session.inboxPrefix)}.`;
    session.connection.subscribe(`${this.prefix}*`, {
      callback: (error, reply) => (error ? undefined : this.receive(reply)),
    });
    session.ended.addEventListener('abort', () => {
      const closed = new Error('the connection was closed');
      // First, or each place that `take` frees would send one of them.
      this.held.clear();
      for (const reply of this.pending.keys()) this.take(reply)?.reject(closed);
    });
  }

  ask(request: Request): Promise<Msg> {
    return new Promise((resolve, reject) => {
      const reply = `${this.prefix}${++this.count}`;
      const timeUp = (): void => this.take(reply)?.reject(new NoReply('timeout'));
      const timer = setTimeout(timeUp, request.timeoutMs ?? REQUEST_TIMEOUT_MS);
      this.pending.set(reply, { resolve, reject, timer });
      if (request.isCommit && this.writing.size >= WRITES_AT_ONCE) this.held.set(reply, request);
      else if (request.canWait && this.pending.size > 1) this.gather(reply, request);
      else this.send(reply, request);
    });
  }

  private gather(reply: string, request: Request): void {
    this.gathered.set(reply, request);
    if (this.gathered.size > 1) return;
    setImmediate(() => {
      for (const [reply, request] of this.gathered) this.send(reply, request);
      this.gathered.clear();
    });
  }

  private send(reply: string, { subject, data, headers, isCommit }: Request): void {
    try {
      this.session.connection.publish(subject, data, { reply, headers });
      if (isCommit) this.writing.add(reply);
    } catch (error) {
      this.take(reply)?.reject(error);
    }
  }

  private receive(reply: Msg): void {
    const pending = this.take(reply.subject);
    const isUnheard = reply.data.length === 0 && reply.headers?.code === NO_RESPONDERS;
    if (isUnheard) pending?.reject(new NoReply('no responders'));
    else pending?.resolve(reply);
  }

  private take(reply: string): Pending | undefined {
    const pending = this.pending.get(reply);
    this.pending.delete(reply);
    clearTimeout(pending?.timer);
    this.held.delete(reply);
    this.gathered.delete(reply);
    if (this.writing.delete(reply)) this.sendNextHeld();
    return pending;
  }

  private sendNextHeld(): void {
    for (const [reply, request] of this.held) {
      if (this.writing.size >= WRITES_AT_ONCE) return;
      this.held.delete(reply);
      this.send(reply, request);
    }
  }
}

const inboxes = new WeakMap<Session, Inbox>();

/**
 * For the requests that every command makes. The client's own `request` builds an Error, stack
 * trace and all, even for one that is answered, which was a twentieth of a command's cost.
 */
export function request(session: Session, message: Request): Promise<Msg> {
  const inbox = inboxes.get(session) ?? new Inbox(session);
  inboxes.set(session, inbox);
  return inbox.ask(message);
}
