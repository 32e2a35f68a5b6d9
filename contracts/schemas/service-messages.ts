import * as Type from 'typebox';
import { SERVICE_NAMES } from '../services.ts';
import { ErrorBody, Id, Time, TraceId } from './basics.ts';

/** Published on `timer.set.…`, and delivered by the bus on `timer.due.…` at the time. */
export const Timer = Type.Object({
  id: Id,
  due_at: Time,
  trace_id: TraceId,
  /** Of the commit that asked for it. */
  sequence: Type.Optional(Type.Integer()),
});
export type Timer = Type.Static<typeof Timer>;

/** A message that a service could not handle, on `dead.<service>`. */
export const DeadLetter = Type.Object({
  service: Type.String(),
  consumer: Type.String(),
  stream: Type.String(),
  sequence: Type.Integer(),
  subject: Type.String(),
  failed_at: Time,
  error: ErrorBody,
  headers: Type.Record(Type.String(), Type.String()),
  body_base64: Type.String(),
  /** The body did not fit, so the letter cannot be replayed. */
  truncated: Type.Boolean(),
});
export type DeadLetter = Type.Static<typeof DeadLetter>;

/** Each running service says this once a second, on `presence.<service>`. */
export const Announcement = Type.Object({
  service: Type.String(),
  instance: Id,
  version: Type.String(),
  /** The subsystems that it finds broken, such as `store`, each with the reason. */
  problems: Type.Record(Type.String(), Type.String()),
  /** `hello` asks the others to announce themselves now. */
  greeting: Type.Optional(Type.Union([Type.Literal('hello'), Type.Literal('goodbye')])),
});
export type Announcement = Type.Static<typeof Announcement>;

/** The services that have no replica, and then all that any replica finds broken. */
export function brokenSubsystems(replicas: Announcement[]): string[] {
  const silent = SERVICE_NAMES.filter((name) => !replicas.some(({ service }) => service === name));
  return [...new Set([...silent, ...replicas.flatMap(({ problems }) => Object.keys(problems))])];
}
