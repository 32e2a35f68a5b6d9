import { GENESIS, isSignedBy, signHead } from '../../../contracts/audit-chain.ts';
import type { Link } from '../../../contracts/common/link.ts';
import { hasCode } from '../../../contracts/errors.ts';
import {
  AUDIT_BEGINNING,
  AUDIT_CHECKPOINT,
  type Head,
  type Statement,
  TRAIL_ID,
} from '../../../contracts/schemas/audit-chain.ts';
import type { Kind, Stored } from '../../../contracts/schemas/commit.ts';
import { Signer, Verifier } from '../../../contracts/signing.ts';
import { subjects } from '../../../contracts/subjects.ts';
import { decodeCommit } from '../commits.ts';
import type { Keys } from '../keys.ts';
import { type BusMessage, readLast } from '../log.ts';

type Accept = (statement: Statement) => boolean;

/** Identifies the log, so that what was made from another one is never mixed with it. */
export async function describeLog(
  link: Link,
): Promise<{ logId: string; restoreId?: string; end: number }> {
  const info = await link.use(({ manager }) => manager.streams.info('LOG'));
  const { log_id: logId = 'unnamed', restore_id: restoreId } = info.config.metadata ?? {};
  return { logId, restoreId, end: info.state.last_seq };
}

export function auditSigner(keys: Pick<Keys, 'auditKey'>): Signer {
  return Signer.fromSecret('audit', keys.auditKey);
}

/** The projector sets an unreadable message aside as a dead letter, so here it is passed over. */
function readable(kind: Kind<Statement>, message: BusMessage): Stored<Statement> | undefined {
  try {
    return decodeCommit(kind, message);
  } catch (error) {
    if (hasCode(error, 'message.malformed', 'message.unknown_version')) return undefined;
    throw error;
  }
}

/** The signed statements about the audit trail of one log. */
export class Statements {
  private readonly verifier: Verifier;

  private constructor(
    readonly link: Link,
    private readonly signer: Signer,
    readonly logId: string,
  ) {
    this.verifier = new Verifier(signer.publicKey);
  }

  static async open(link: Link, keys: Pick<Keys, 'auditKey'>): Promise<Statements> {
    return new Statements(link, auditSigner(keys), (await describeLog(link)).logId);
  }

  sign(record: Statement['record'], head: Head, now: number = Date.now()): Statement {
    return signHead(this.signer, record, this.logId, head, now);
  }

  /** Any service can write to the log, so a statement counts only by its signature. */
  trusts(record: Statement['record'], statement: Statement): boolean {
    const isAboutThis = statement.record === record && statement.log_id === this.logId;
    return isAboutThis && isSignedBy(this.verifier, statement);
  }

  /** Where the trail was last cut, if it ever was. */
  beginning(): Promise<Statement | undefined> {
    return this.findLast(AUDIT_BEGINNING, 'beginning', () => true);
  }

  /** `accept` must hold for all checkpoints up to some point, and for none after it. */
  lastCheckpoint(accept: Accept): Promise<Statement | undefined> {
    return this.findLast(AUDIT_CHECKPOINT, 'checkpoint', accept);
  }

  /** The latest accepted head from which the chain can be worked out, or else the beginning. */
  async anchor(accept: Accept): Promise<Head> {
    const checkpoint = await this.lastCheckpoint(accept);
    const beginning = (await this.beginning()) ?? GENESIS;
    return checkpoint && checkpoint.sequence > beginning.sequence ? checkpoint : beginning;
  }

  /** The checkpoints that were stored after a log sequence, whoever signed them. */
  checkpoints(after: number): AsyncGenerator<Stored<Statement>, undefined> {
    return this.read(AUDIT_CHECKPOINT, after);
  }

  private async *read(
    kind: Kind<Statement>,
    after: number,
  ): AsyncGenerator<Stored<Statement>, undefined> {
    const request = { next_by_subj: subjects.log(kind.name, TRAIL_ID), seq: after + 1 };
    for (;;) {
      const message = await this.link.use(({ manager }) =>
        manager.streams.getMessage('LOG', request),
      );
      if (!message) return;
      request.seq = message.seq + 1;
      const stored = readable(kind, message);
      if (stored) yield stored;
    }
  }

  /** Mostly the newest one will do. Otherwise this is a binary search over log sequences. */
  private async findLast(
    kind: Kind<Statement>,
    record: Statement['record'],
    accept: Accept,
  ): Promise<Statement | undefined> {
    const message = await readLast(this.link, subjects.log(kind.name, TRAIL_ID));
    if (!message) return undefined;
    const newest = readable(kind, message)?.state;
    if (newest && this.trusts(record, newest) && accept(newest)) return newest;

    const firstFrom = async (sequence: number): Promise<Stored<Statement> | undefined> => {
      for await (const stored of this.read(kind, sequence - 1)) {
        if (this.trusts(record, stored.state)) return stored;
      }
      return undefined;
    };
    let best: Statement | undefined;
    let [low, high] = [1, message.seq - 1];
    while (low <= high) {
      const middle = Math.floor((low + high) / 2);
      const found = await firstFrom(middle);
      if (found && accept(found.state)) [best, low] = [found.state, found.sequence + 1];
      else high = middle - 1;
    }
    return best;
  }
}
