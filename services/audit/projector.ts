import type { JsMsg } from '@nats-io/jetstream';
import { Gatherer } from '../../contracts/common/gatherer.ts';
import type { Link } from '../../contracts/common/link.ts';
import { SignalboxError } from '../../contracts/errors.ts';
import type { Head } from '../../contracts/schemas/audit-chain.ts';
import { subjects } from '../../contracts/subjects.ts';
import type { Keys } from '../runtime/keys.ts';
import { readLog } from '../runtime/read-log.ts';
import { Chain } from '../runtime/trail/chain.ts';
import { describeLog, Statements } from '../runtime/trail/statements.ts';
import type { Bookmark, ReadStore } from '../store/read-store.ts';
import { auditRow, type Changes, changesOf } from './rows.ts';

export interface Projecting {
  link: Link;
  keys: Keys;
  store: ReadStore;
  signal: AbortSignal;
  onUnreadable(message: JsMsg, error: unknown): Promise<void>;
  /** The store holds the log up to this sequence. */
  onProgress(sequence: number): void;
  /** The chain has been worked out from the log, and stored, up to here. */
  onHead?(head: Head, statements: Statements): void;
}

interface Item extends Changes {
  sequence: number;
  bytes: number;
  head: Head;
}

/** Lists may trail by a second, and fewer, larger batches leave more processor for commands. */
const BATCH = {
  maxItems: 1000,
  maxBytes: 4 * 1024 * 1024,
  lingerMs: 40,
  spacingMs: 400,
  largeFrom: 24,
};

/** A restored log uses sequences a second time, so what a store has from before that is dropped. */
async function findPlace(
  link: Link,
  store: ReadStore,
): Promise<{ bookmark: Bookmark; logId: string; end: number }> {
  const bookmark = await store.bookmark();
  const { logId: original, restoreId, end } = await describeLog(link);
  const logId = restoreId ? `${original}/${restoreId}` : original;
  const isFromBefore = bookmark.logId !== logId && bookmark.logId?.split('/')[0] === original;
  if (!isFromBefore) return { bookmark, logId, end };
  await store.clear();
  return { bookmark: await store.bookmark(), logId, end };
}

export function checkSameLog(bookmark: Bookmark, logId: string, end: number): void {
  const remedy = 'run `signalbox rebuild --force`';
  if (bookmark.logId !== null && bookmark.logId !== logId) {
    const message = `the read store was filled from another log; ${remedy}`;
    throw new SignalboxError('store.unavailable', message);
  }
  if (bookmark.sequence <= end) return;
  const passing = 'as it can be for some seconds when a cluster changes its leader';
  const message = `the read store is ahead of the log, ${passing}; if that lasts, ${remedy}`;
  throw new SignalboxError('store.unavailable', message);
}

/**
 * Fills the store from its bookmark on, until `signal` aborts or something fails. Replicas each do
 * all of this: writes are guarded by log sequence, so doing them twice changes nothing.
 */
export async function project(projecting: Projecting): Promise<void> {
  const { link, store, onProgress } = projecting;
  const { bookmark, logId, end } = await findPlace(link, store);
  checkSameLog(bookmark, logId, end);
  let after = bookmark.sequence;
  onProgress(after);

  // The store could have been edited, so the chain is taken up at a signed head, and worked out
  // again from there to the bookmark.
  const statements = await Statements.open(link, projecting.keys);
  const anchor = await statements.anchor(({ sequence }) => sequence <= bookmark.sequence);
  const chain = new Chain(statements, anchor);
  const reportHead = (head: Head | undefined): void => {
    if (head && head.sequence <= after) projecting.onHead?.(head, statements);
  };
  reportHead(anchor);

  const failing = new AbortController();
  const signal = AbortSignal.any([projecting.signal, failing.signal]);
  const batches = new Gatherer<Item>({
    ...BATCH,
    sizeOf: (item) => item.bytes,
    async send(items) {
      failing.signal.throwIfAborted();
      const through = items.at(-1)?.sequence ?? after;
      const rows = items.flatMap((item) => item.rows);
      const removals = items.flatMap((item) => item.removals ?? []);
      try {
        const joined = await store.apply({ logId, after, through, rows, removals });
        if (!joined) throw new SignalboxError('store.unavailable', 'the store is being refilled');
      } catch (error) {
        failing.abort(error);
        return;
      }
      after = through;
      onProgress(through);
      reportHead(items.at(-1)?.head);
    },
  });

  let bytesInHand = 0;
  const onMessage = async (message: JsMsg): Promise<void> => {
    const step = await chain.take(message);
    const { head } = chain;
    if (message.seq <= bookmark.sequence) return reportHead(head);
    const rows = step.entries.map(auditRow);
    const item: Item = { sequence: message.seq, bytes: message.data.length, head, rows };
    try {
      if (step.error) throw step.error;
      const changes = changesOf(message, statements);
      rows.push(...changes.rows);
      item.removals = changes.removals;
    } catch (error) {
      await projecting.onUnreadable(message, error);
    }
    bytesInHand += item.bytes;
    const release = (): void => {
      bytesInHand -= item.bytes;
    };
    const stored = batches.add(item).then(release, release);
    if (batches.size > 2 * BATCH.maxItems || bytesInHand > 4 * BATCH.maxBytes) await stored;
  };
  try {
    const start = Math.min(after, anchor.sequence);
    await readLog(link, { filter: subjects.wholeLog, after: start, signal }, onMessage);
  } finally {
    await batches.idle();
  }
  failing.signal.throwIfAborted();
}
