import { type ApiError, JetStreamApiError } from '@nats-io/jetstream';
import type { Msg } from '@nats-io/transport-node';
import type { Session } from './link.ts';
import { type Request, request } from './request.ts';

/** Reads JetStream's reply to a request, and throws its refusal. `expected` ones give undefined. */
export function readReply<Body>(reply: Msg, expected: number[] = []): Body | undefined {
  const body = reply.json<Body & { error?: ApiError }>();
  if (!body.error) return body;
  if (expected.includes(body.error.err_code)) return undefined;
  throw new JetStreamApiError(body.error);
}

/**
 * Gives the sequence at which a stream has stored the message. `expected` refusals give none.
 * It is for the writes that every command makes. Rare ones use the client's own `publish`.
 */
export async function store(
  session: Session,
  message: Request,
  expected: number[] = [],
): Promise<number | undefined> {
  const confirmation = readReply<{ seq?: number }>(await request(session, message), expected);
  if (confirmation && !confirmation.seq) throw new Error('its reply named no sequence');
  return confirmation?.seq;
}
