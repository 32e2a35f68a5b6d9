import { Gatherer } from '../../contracts/common/gatherer.ts';
import type { Link } from '../../contracts/common/link.ts';
import type { Logger } from '../../contracts/common/logging.ts';
import { store } from '../../contracts/common/stream-request.ts';
import { persist } from '../../contracts/common/waiting.ts';
import { describeError } from '../../contracts/errors.ts';
import { traceHeaders } from '../../contracts/headers.ts';
import { jsonSize } from '../../contracts/json.ts';
import { MAX_OUTPUT_BYTES } from '../../contracts/limits.ts';
import { MAX_REPORTS_PER_MESSAGE, type Report } from '../../contracts/schemas/reports.ts';
import { subjects } from '../../contracts/subjects.ts';
import type { Credentials } from '../enrollment.ts';
import type { ReportSink } from '../work/outbox.ts';

/** More than the fields of any report take, apart from an outcome. */
const REPORT_OVERHEAD_BYTES = 1024;

function sizeOf(report: Report): number {
  return REPORT_OVERHEAD_BYTES + (report.type === 'result' ? jsonSize(report.outcome) : 0);
}

/** Publishes reports in order and in batches, each until the bus has stored it. */
export class Reporter implements ReportSink {
  private readonly batches = new Gatherer<Report>({
    send: (reports) => this.publish(reports),
    maxItems: MAX_REPORTS_PER_MESSAGE,
    maxBytes: MAX_OUTPUT_BYTES,
    sizeOf,
    spacingMs: 10,
  });

  constructor(
    private readonly agentId: string,
    private readonly link: Link,
    private readonly credentials: Credentials,
    private readonly logger: Logger,
    private readonly signal: AbortSignal,
  ) {}

  send(report: Report): Promise<void> {
    return this.batches.add(report);
  }

  offer(report: Report): void {
    if (!this.link.connected || this.batches.size >= MAX_REPORTS_PER_MESSAGE) return;
    this.send(report).catch(() => undefined);
  }

  idle(): Promise<void> {
    return this.batches.idle();
  }

  private async publish(reports: Report[]): Promise<void> {
    const { agentId, link, logger, signal } = this;
    const subject = subjects.agentReports(agentId);
    const traces = reports.map((report) => report.trace_id);
    const body = { agent_id: agentId, reports };
    const attempt = async (): Promise<void> => {
      await link.whenConnected(signal);
      // Signed afresh each time, so that a second try does not look like a replay.
      const message = this.credentials.signer.seal(subject, body, traceHeaders(traces));
      // No message id: another agent could claim it first, and the server ignores repeats anyway.
      await store(link.session, message);
    };
    await persist(attempt, {
      signal,
      onFailure(error, failures) {
        if (failures > 1) return;
        logger.warn(
          { reason: describeError(error) },
          'the bus did not take a report; trying again',
        );
      },
    });
  }
}
