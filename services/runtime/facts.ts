import { PubHeaders } from '@nats-io/jetstream';
import { Gatherer } from '../../contracts/common/gatherer.ts';
import type { Link } from '../../contracts/common/link.ts';
import type { Logger } from '../../contracts/common/logging.ts';
import { store } from '../../contracts/common/stream-request.ts';
import { persist } from '../../contracts/common/waiting.ts';
import { traceHeaders } from '../../contracts/headers.ts';
import { newId } from '../../contracts/ids.ts';
import { encodeMessage } from '../../contracts/messages.ts';
import { FACT_KIND, type Fact, type LoneFact } from '../../contracts/schemas/audit.ts';
import { isoTime } from '../../contracts/schemas/basics.ts';
import type { Cause } from '../../contracts/schemas/commit.ts';
import { subjects } from '../../contracts/subjects.ts';
import type { Scrubber } from './scrubbing/scrubber.ts';

type Origin = Pick<Cause, 'actor' | 'trace_id'>;

const BATCH = { maxItems: 200 };
const LINGER_MS = 100;
const MAX_BACKLOG = 50_000;

function stamp(origin: Origin, fact: Fact): LoneFact {
  const { actor, trace_id } = origin;
  return { actor, trace_id, timestamp: isoTime(Date.now()), ...fact };
}

/** Writes audit facts that change no state, in batches. */
export class Facts {
  private readonly urgent: Gatherer<LoneFact>;
  private readonly background: Gatherer<LoneFact>;

  constructor(
    private readonly service: string,
    private readonly link: Link,
    private readonly scrubber: Scrubber,
    private readonly logger: Logger,
    signal: AbortSignal,
  ) {
    this.urgent = new Gatherer({ ...BATCH, send: (facts) => this.publish(facts, newId()) });
    this.background = new Gatherer({
      ...BATCH,
      lingerMs: LINGER_MS,
      send: (facts) => {
        const batchId = newId();
        const publish = (): Promise<void> => this.publish(facts, batchId);
        // A stop cuts the backoff short. The bus may be back by then, so there is one more try.
        return persist(publish, { signal }).catch(publish);
      },
    });
  }

  /** Resolves once the facts are stored. */
  async record(origin: Origin, ...facts: Fact[]): Promise<void> {
    await Promise.all(facts.map((fact) => this.urgent.add(stamp(origin, fact))));
  }

  /** Stores a fact soon, without holding anyone up. It waits out an outage, but not a crash. */
  recordLater(origin: Origin, fact: Fact): void {
    const stamped = stamp(origin, fact);
    const logInstead = (): void => this.logger.warn({ fact: stamped }, 'audit entry not stored');
    if (this.background.size >= MAX_BACKLOG) logInstead();
    else this.background.add(stamped).catch(logInstead);
  }

  flush(): Promise<void> {
    return this.background.idle();
  }

  private async publish(given: LoneFact[], batchId: string): Promise<void> {
    const facts = await this.scrubber.scrubFacts(given);
    const traces = facts.map((fact) => fact.trace_id);
    const message = {
      subject: subjects.log(FACT_KIND, this.service),
      data: encodeMessage({ facts }),
      headers: traceHeaders(traces, { [PubHeaders.MsgIdHdr]: batchId }),
    };
    await this.link.use((session) => store(session, message));
  }
}
