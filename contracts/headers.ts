import { type MsgHdrs, MsgHdrsImpl } from '@nats-io/transport-node';
import { TRACE_HEADER } from './messages.ts';

const MAX_TRACES = 20;
const LINE_BREAK = /[\r\n]/;

/** The headers of a bus message that belongs to these traces. */
export function traceHeaders(traces: string | string[], others?: Record<string, string>): MsgHdrs {
  const listed =
    typeof traces === 'string' ? traces : [...new Set(traces)].slice(0, MAX_TRACES).join(',');
  const values = { [TRACE_HEADER]: listed, ...others };
  for (const value of Object.values(values)) {
    if (LINE_BREAK.test(value)) throw new Error('a header cannot hold a line break');
  }
  // All at once: the client's `set` searches and copies every key, twice for each value.
  return MsgHdrsImpl.fromRecord(values as unknown as Record<string, string[]>);
}
