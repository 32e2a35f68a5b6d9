import type { Link } from '../../contracts/common/link.ts';
import { createLogger, type Logger } from '../../contracts/common/logging.ts';
import { pause } from '../../contracts/common/waiting.ts';
import { newId, newTraceId } from '../../contracts/ids.ts';
import { decodeMessage } from '../../contracts/messages.ts';
import { replayDeadLetter } from '../../contracts/operations/dead-letters.ts';
import type { Caller } from '../../contracts/operations/operation.ts';
import type { Cause, Kind, Stored } from '../../contracts/schemas/commit.ts';
import { REMOVAL, REMOVAL_ID } from '../../contracts/schemas/removal.ts';
import { SECRET } from '../../contracts/schemas/secret.ts';
import { Timer } from '../../contracts/schemas/service-messages.ts';
import type { ServiceName } from '../../contracts/services.ts';
import { subjects } from '../../contracts/subjects.ts';
import { STREAMS } from '../../contracts/topology.ts';
import { Alarms } from './alarms.ts';
import { Blobs } from './blobs.ts';
import { openLink } from './bus.ts';
import { isCluster, untilApplied } from './cluster-reads.ts';
import { decodeCommit } from './commits.ts';
import { Consumer, type ConsumerOptions } from './consumer.ts';
import { DeadLetters } from './dead-letters.ts';
import { Facts } from './facts.ts';
import { Follower } from './follower.ts';
import type { Keys } from './keys.ts';
import { Lifetime } from './lifetime.ts';
import { createShipper } from './log-shipping.ts';
import { commits, consumerLag, onScrapeOfOneReplica } from './metrics.ts';
import { Operations } from './operations.ts';
import { Presence } from './presence.ts';
import { Readiness } from './readiness.ts';
import { Records } from './records.ts';
import { Scrubber } from './scrubbing/scrubber.ts';
import { SecretReader } from './secret-reader.ts';
import type { SharedConfig } from './settings.ts';
import { Silence } from './silence.ts';
import { Timers } from './timers.ts';
import { View } from './view.ts';

const MAX_EARLY_TIMER_WAIT_MS = 1000;

/** All that a service is made from. Each replica of each service has one. */
export class Runtime {
  readonly logger: Logger;
  readonly lifetime: Lifetime;
  /** The connection to the CORE account. */
  readonly link: Link;
  readonly scrubber: Scrubber;
  readonly facts: Facts;
  readonly operations: Operations;
  readonly deadLetters: DeadLetters;
  readonly presence: Presence;
  readonly secrets: SecretReader;
  readonly timers: Timers;
  readonly blobs: Blobs;
  readonly alarms: Alarms = new Alarms(this);
  readonly readiness = new Readiness();
  private readonly recordsByKind = new Map<string, unknown>();
  private readonly viewsByKind = new Map<string, unknown>();
  private removals: Follower | undefined;
  private fleet: Link | undefined;

  constructor(
    readonly service: ServiceName,
    readonly config: SharedConfig,
    readonly keys: Keys,
  ) {
    const shipper = createShipper(this);
    this.logger = createLogger(service, config.logLevel, undefined, shipper);
    this.lifetime = new Lifetime(this.logger);
    this.link = this.open('CORE');
    this.lifetime.onStop(() => shipper.close());
    this.scrubber = new Scrubber(this);
    this.facts = new Facts(service, this.link, this.scrubber, this.logger, this.lifetime.signal);
    this.lifetime.onStop(() => this.facts.flush());
    const silence = new Silence(this.link, this.lifetime);
    this.operations = new Operations(this.link, this.lifetime, this.logger, silence);
    this.deadLetters = new DeadLetters(service, this.link, this.facts, this.logger);
    this.presence = new Presence(service, this.link, this.lifetime, silence);
    this.secrets = new SecretReader(keys.secretsKey, () => this.view(SECRET));
    this.timers = new Timers(this.link);
    this.blobs = new Blobs(this.link, config.streamReplicas);
    this.operations.answer(replayDeadLetter(service), async ({ dead_letter_id }, caller) => {
      await this.deadLetters.replay(dead_letter_id, caller);
      return { success: true };
    });
  }

  /** The connection to the FLEET account, opened for the services that ask for it. */
  get fleetLink(): Link {
    this.fleet ??= this.open('FLEET');
    return this.fleet;
  }

  records<State>(kind: Kind<State>): Records<State> {
    return oneFor(this.recordsByKind, kind, () => {
      const records = new Records(kind, this.link, this.facts, this.scrubber);
      records.onCommit(() => commits.inc({ service: this.service, kind: kind.name }));
      return records;
    });
  }

  view<State>(kind: Kind<State>): View<State> {
    this.removals ??= this.followRemovals();
    return oneFor(this.viewsByKind, kind, () => new View(this, kind));
  }

  /** This service, acting by itself. */
  cause(traceId: string = newTraceId(), causeId: string = newId()): Cause {
    return { actor: `service:${this.service}`, trace_id: traceId, cause_id: causeId };
  }

  /** This service, asking another one. */
  caller(traceId?: string): Caller {
    const cause = this.cause(traceId);
    return { ...cause, principal: cause.actor, scopes: ['admin'] };
  }

  consume(options: ConsumerOptions): void {
    const name = `${this.service}-${options.name}`;
    const link = STREAMS[options.stream].account === 'CORE' ? this.link : this.fleetLink;
    const { lifetime, deadLetters, logger } = this;
    deadLetters.register(name, options.handle);
    new Consumer({ link, lifetime, deadLetters, logger }, { ...options, name });
    onScrapeOfOneReplica(this, async () => {
      const info = await link.session.manager.consumers.info(options.stream, name);
      const labels = { service: this.service, consumer: options.name };
      consumerLag.set(labels, info.num_pending + info.num_ack_pending);
    });
  }

  /** Has `reaction` run for every commit of a kind: at least once, and in no fixed order. */
  react<State>(
    kind: Kind<State>,
    options: Pick<ConsumerOptions, 'name' | 'concurrency' | 'onDelivery'>,
    reaction: (stored: Stored<State>, cause: Cause) => Promise<unknown>,
  ): void {
    const records = this.records(kind);
    this.consume({
      ...options,
      stream: 'LOG',
      filter: subjects.log(kind.name, '*'),
      handle: async (message) => {
        if (isCluster(this.link)) await untilApplied(this.link, message.seq, this.lifetime.signal);
        const stored = records.decode(message);
        await reaction(stored, this.cause(stored.trace_id, `log:${stored.sequence}`));
      },
    });
  }

  /** Has `wake` run when a timer that `timers.keep` set is due, and never before by this clock. */
  onWake(kind: Kind, wake: (id: string, cause: Cause) => Promise<unknown>): void {
    this.consume({
      stream: 'TIMERS',
      name: `${kind.name}-timers`,
      filter: subjects.timerDue(kind.name, '*'),
      handle: async (message) => {
        const { id, due_at, trace_id, sequence } = decodeMessage(Timer, message.data);
        // The bus fires by its own clock. If ours is behind, the decider would see nothing to do.
        const early = (): number => Date.parse(due_at) - Date.now();
        while (early() > 0) {
          this.lifetime.signal.throwIfAborted();
          await pause(Math.min(early(), MAX_EARLY_TIMER_WAIT_MS));
        }
        // From here on, a replaced leader cannot show `wake` a state that has no such timer.
        if (sequence && isCluster(this.link)) await this.records(kind).loadSince(id, sequence);
        await wake(id, this.cause(trace_id, `timer:${due_at}`));
      },
    });
  }

  private followRemovals(): Follower {
    return new Follower(this, {
      filter: subjects.log(REMOVAL.name, REMOVAL_ID),
      begin: async () => 'last_of_each',
      onMessage: (message) => {
        for (const { kind, id, sequence } of decodeCommit(REMOVAL, message).state.records) {
          (this.viewsByKind.get(kind) as View<unknown> | undefined)?.forget(id, sequence);
        }
      },
    });
  }

  private open(account: 'CORE' | 'FLEET'): Link {
    const link = openLink(account, this.config, this.keys, this.logger);
    this.lifetime.readyAfter(link.whenConnected(this.lifetime.signal));
    this.readiness.needs('bus', () => link.connected);
    this.lifetime.onStop(() => link.close());
    return link;
  }
}

function oneFor<Value>(made: Map<string, unknown>, kind: Kind, make: () => Value): Value {
  if (!made.has(kind.name)) made.set(kind.name, make());
  return made.get(kind.name) as Value;
}
