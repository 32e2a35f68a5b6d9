import type { Msg } from '@nats-io/transport-node';
import type { Static, TSchema } from 'typebox';
import type { Link } from '../../contracts/common/link.ts';
import { type Logger, millisecondsSince } from '../../contracts/common/logging.ts';
import { NoReply, request } from '../../contracts/common/request.ts';
import { errorBody, SignalboxError } from '../../contracts/errors.ts';
import { traceHeaders } from '../../contracts/headers.ts';
import { checkMessage, decodeMessage, encodeMessage } from '../../contracts/messages.ts';
import {
  type Caller,
  type Operation,
  OperationReply,
  OperationRequest,
} from '../../contracts/operations/operation.ts';
import { subjects } from '../../contracts/subjects.ts';
import { validate } from '../../contracts/validate.ts';
import type { Lifetime } from './lifetime.ts';
import { operationSeconds } from './metrics.ts';
import type { Silence } from './silence.ts';

export type Answer<Input extends TSchema, Output extends TSchema> = (
  input: Static<Input>,
  caller: Caller,
) => Promise<Static<Output>>;

const REPLY_TIMEOUT_MS = 10_000;

/** Request and reply between services, on `api.<service>.<verb>`. */
export class Operations {
  constructor(
    private readonly link: Link,
    private readonly lifetime: Lifetime,
    private readonly logger: Logger,
    private readonly silence: Silence,
  ) {}

  /** Asks one replica of the operation's service. Its refusal is thrown here. */
  async call<Input extends TSchema, Output extends TSchema>(
    operation: Operation<Input, Output>,
    input: Static<Input>,
    caller: Caller,
  ): Promise<Static<Output>> {
    const { service, verb } = operation;
    const data = encodeMessage({ caller, input });

    const message = await this.link.use((session) => {
      if (data.length > (session.connection.info?.max_payload ?? 0) - 1024) {
        throw new SignalboxError('request.too_large', 'the body is larger than the bus can carry');
      }
      const subject = subjects.api(service, verb);
      const headers = traceHeaders(caller.trace_id);
      const asking = request(session, {
        subject,
        data,
        headers,
        timeoutMs: REPLY_TIMEOUT_MS,
        canWait: true,
      });
      return asking.catch((error: unknown) => {
        if (!(error instanceof NoReply)) throw error;
        const problem = error.reason === 'timeout' ? 'did not answer in time' : 'is not running';
        throw new SignalboxError('service.unavailable', `the ${service} service ${problem}`, {
          hint: 'Send the request again. With an Idempotency-Key that is always safe.',
        });
      });
    });
    const reply = decodeMessage(OperationReply, message.data);
    if (reply.error) throw SignalboxError.fromBody(reply.error);
    return checkMessage(operation.output, reply.result, 'result');
  }

  answer<Input extends TSchema, Output extends TSchema>(
    operation: Operation<Input, Output>,
    answer: Answer<Input, Output>,
  ): void {
    const { service, verb } = operation;
    const respond = async (message: Msg): Promise<void> => {
      const began = performance.now();
      let trace_id: string | undefined;
      let outcome = 'ok';
      try {
        const { caller, input } = decodeMessage(OperationRequest, message.data);
        trace_id = caller.trace_id;
        // After a stall, whoever asked has had a 503 and may have acted on it. Obeying now could
        // start the work twice, or undo a pause with a resume from before it.
        if (this.silence.lagMs() > REPLY_TIMEOUT_MS) {
          throw new SignalboxError('service.unavailable', `the ${service} service was stalled`);
        }
        const result = await answer(validate(operation.input, input), caller);
        message.respond(encodeMessage({ result }));
      } catch (error) {
        const known = error instanceof SignalboxError;
        if (!known) this.logger.error({ operation: verb, trace_id, err: error }, 'request failed');
        const body = known ? error.toBody() : errorBody('internal', `${service} failed at ${verb}`);
        outcome = known && error.status < 500 ? 'refused' : 'failed';
        message.respond(encodeMessage({ error: body }));
      }
      const duration_ms = millisecondsSince(began);
      operationSeconds.observe({ service, operation: verb, outcome }, duration_ms / 1000);
      this.logger.debug({ operation: verb, trace_id, duration_ms, outcome }, 'answered a request');
    };
    const options = { queue: service, signal: this.lifetime.signal };
    this.link.subscribe(subjects.api(service, verb), options, (message) =>
      this.lifetime.track(verb, respond(message)),
    );
  }
}
