import { JetStreamApiCodes, PubHeaders } from '@nats-io/jetstream';
import type { Link } from '../../contracts/common/link.ts';
import { request } from '../../contracts/common/request.ts';
import { readReply, store } from '../../contracts/common/stream-request.ts';
import { SignalboxError } from '../../contracts/errors.ts';
import { traceHeaders } from '../../contracts/headers.ts';
import type { StreamName } from '../../contracts/topology.ts';
import { isApiError } from './bus.ts';

/** The part of a stored bus message that handlers need. */
export interface BusMessage {
  subject: string;
  seq: number;
  data: Uint8Array;
}

/** On a replicated stream: another write to the subject is still being agreed on. */
const WRITE_IN_FLIGHT = [10158, 10164];
const LOST_RACE = [JetStreamApiCodes.StreamWrongLastSequence, ...WRITE_IN_FLIGHT];
const HEADER_ALLOWANCE_BYTES = 4096;
/** Kept free in a record that is still open, so that the commit which ends it always fits. */
const ROOM_TO_END_BYTES = 16 * 1024;

const GET_MESSAGE = '$JS.API.STREAM.MSG.GET';

interface Found {
  message: { subject: string; seq: number; data?: string };
}

interface Write {
  subject: string;
  data: Uint8Array;
  traceId: string;
  expected: number;
  mustLeaveRoom?: boolean;
}

/** The last message on a subject, which may hold wildcards. The leader answers. */
export function readLast(
  link: Link,
  subject: string,
  stream: StreamName = 'LOG',
): Promise<BusMessage | undefined> {
  return link.use(async (session) => {
    const data = Buffer.from(JSON.stringify({ last_by_subj: subject }));
    const reply = await request(session, { subject: `${GET_MESSAGE}.${stream}`, data });
    const found = readReply<Found>(reply, [JetStreamApiCodes.NoMessageFound])?.message;
    if (!found) return undefined;
    return {
      subject: found.subject,
      seq: found.seq,
      data: Buffer.from(found.data ?? '', 'base64'),
    };
  });
}

/** Whether a compare-and-set failed because someone else was first. */
export function isLostRace(error: unknown): boolean {
  return isApiError(error, ...LOST_RACE);
}

/**
 * Compare-and-set: appends if the subject's last sequence is still `expected`, 0 meaning that it
 * has no message. Gives the new sequence, or undefined if someone else wrote first.
 */
export function append(link: Link, write: Write): Promise<number | undefined> {
  return link.use((session) => {
    const { subject, data } = write;
    const keptFree = HEADER_ALLOWANCE_BYTES + (write.mustLeaveRoom ? ROOM_TO_END_BYTES : 0);
    const limit = (session.connection.info?.max_payload ?? 0) - keptFree;
    if (data.length > limit) {
      const message = `the record would have ${data.length} bytes; the bus takes ${limit}`;
      throw new SignalboxError('request.too_large', message);
    }
    const headers = traceHeaders(write.traceId, {
      [PubHeaders.ExpectedLastSubjectSequenceHdr]: String(write.expected),
    });
    return store(session, { subject, data, headers, isCommit: true }, LOST_RACE);
  });
}
