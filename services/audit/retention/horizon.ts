import type { Link } from '../../../contracts/common/link.ts';
import { DECISION } from '../../../contracts/schemas/decision.ts';
import { COUNTED_THROUGH } from '../../../contracts/schemas/rule-activity.ts';
import { subjects } from '../../../contracts/subjects.ts';
import { decodeCommit } from '../../runtime/commits.ts';
import { readLast } from '../../runtime/log.ts';
import { describeLog } from '../../runtime/trail/statements.ts';

/** Someone who reads a part of the log, and is done with it up to a sequence. */
interface Reader {
  name: string;
  filters: string[];
  doneThrough: number;
}

async function durableConsumers(link: Link): Promise<Reader[]> {
  return link.use(async ({ manager }) => {
    const readers: Reader[] = [];
    for await (const info of manager.consumers.list('LOG')) {
      const { durable_name: name, filter_subject, filter_subjects } = info.config;
      if (!name || info.num_pending + info.num_ack_pending === 0) continue;
      const filters = filter_subjects ?? [filter_subject || subjects.wholeLog];
      readers.push({ name, filters, doneThrough: info.ack_floor.stream_seq });
    }
    return readers;
  });
}

/** The router counts the hits of rules from the decisions, and keeps its place in a record. */
async function ruleCounter(link: Link): Promise<Reader> {
  const place = await readLast(link, subjects.log(COUNTED_THROUGH.name, '*'));
  return {
    name: 'router-rule-counts',
    filters: [subjects.log(DECISION.name, '*')],
    doneThrough: place ? decodeCommit(COUNTED_THROUGH, place).state.sequence : 0,
  };
}

/** The sequence up to which the log has been handled by all, and who is furthest behind. */
export async function handledThrough(link: Link): Promise<{ sequence: number; by?: string }> {
  let least: { sequence: number; by?: string } = { sequence: (await describeLog(link)).end };
  for (const reader of [...(await durableConsumers(link)), await ruleCounter(link)]) {
    for (const filter of reader.filters) {
      // The last message that it handled may lie far before the first that it has not.
      const request = { next_by_subj: filter, seq: reader.doneThrough + 1 };
      const next = await link.use(({ manager }) => manager.streams.getMessage('LOG', request));
      if (next && next.seq <= least.sequence) least = { sequence: next.seq - 1, by: reader.name };
    }
  }
  return least;
}
