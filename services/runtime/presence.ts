import type { Link } from '../../contracts/common/link.ts';
import { newId } from '../../contracts/ids.ts';
import { decodeMessage, encodeMessage } from '../../contracts/messages.ts';
import { Announcement } from '../../contracts/schemas/service-messages.ts';
import { subjects } from '../../contracts/subjects.ts';
import { VERSION } from '../../contracts/version.ts';
import type { Lifetime } from './lifetime.ts';
import type { Silence } from './silence.ts';

const ANNOUNCE_EVERY_MS = 1000;
const GONE_AFTER_MS = 4000;

/** Which replicas of which services are running, and what they find broken. */
export class Presence {
  /** Names this replica, for this run only. */
  readonly instance = newId();
  private readonly peers = new Map<string, Announcement>();
  private readonly problems: Record<string, string> = {};

  constructor(
    private readonly service: string,
    private readonly link: Link,
    private readonly lifetime: Lifetime,
    private readonly silence: Silence,
  ) {
    link.subscribe(subjects.presence('*'), { signal: lifetime.signal }, (message) =>
      lifetime.track('presence', this.receive(message.data)),
    );
  }

  /** Starts announcing this replica. It goes on through draining, until the goodbye. */
  begin(): void {
    this.link.onSession(() => this.announce('hello'));
    const timer = setInterval(() => {
      this.announce();
      for (const instance of this.peers.keys()) if (this.isGone(instance)) this.forget(instance);
    }, ANNOUNCE_EVERY_MS);
    this.lifetime.onStop(() => {
      clearInterval(timer);
      this.announce('goodbye');
    });
  }

  /** Says that a subsystem is broken, or with undefined that it works again. */
  setProblem(subsystem: string, reason: string | undefined): void {
    if (this.problems[subsystem] === reason) return;
    if (reason === undefined) delete this.problems[subsystem];
    else this.problems[subsystem] = reason;
    this.announce();
  }

  replicas(): Announcement[] {
    return [...this.peers.values()];
  }

  /** Of this service. May be wrong for some seconds after a replica has come or gone. */
  get replicaCount(): number {
    let count = 1;
    for (const { service, instance } of this.peers.values()) {
      if (service === this.service && instance !== this.instance) count++;
    }
    return count;
  }

  get isOnlyReplica(): boolean {
    return this.replicaCount === 1;
  }

  isGone(instance: string): boolean {
    return instance !== this.instance && this.silence.silentMs(instance) > GONE_AFTER_MS;
  }

  private async receive(data: Uint8Array): Promise<void> {
    const announcement = decodeMessage(Announcement, data);
    const { instance, greeting } = announcement;
    if (greeting === 'goodbye') return this.forget(instance);
    this.peers.set(instance, announcement);
    this.silence.heard(instance);
    if (greeting === 'hello' && instance !== this.instance) this.announce();
  }

  private forget(instance: string): void {
    this.peers.delete(instance);
    this.silence.forget(instance);
  }

  private announce(greeting?: Announcement['greeting']): void {
    if (!this.link.connected || this.link.session.connection.isClosed()) return;
    const { service, instance, problems } = this;
    const announcement = { service, instance, version: VERSION, problems, greeting };
    this.link.session.connection.publish(subjects.presence(service), encodeMessage(announcement));
  }
}
