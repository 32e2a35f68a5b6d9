import { pause } from '../../../contracts/common/waiting.ts';
import type { Report } from '../../../contracts/schemas/reports.ts';
import type { Worker } from '../../../contracts/schemas/step.ts';
import { subjects } from '../../../contracts/subjects.ts';
import { nothing } from '../../runtime/decision.ts';
import type { Runtime } from '../../runtime/runtime.ts';
import type { Engine } from '../engine.ts';
import { onProgress, onResult, onStarted } from '../task/report.ts';
import { heedRollout } from './heed-rollout.ts';
import { checkOutcome } from './outcomes.ts';
import { ReportedTasks } from './reported-tasks.ts';
import { SignedReports } from './signed-reports.ts';

const BACKLOG_CHECK_MS = 50;
const MAX_BACKLOG_WAIT_MS = 20_000;

/** Applies what a worker of any kind says about an attempt. */
export async function applyReport(
  engine: Engine,
  worker: Worker,
  report: Report,
  revealed?: string[],
  mayListLate: () => boolean = () => true,
): Promise<void> {
  const { runtime, work, tools, controls, secrets } = engine;
  const { task_id, step_id, attempt } = report;
  const cause = runtime.cause(report.trace_id, `${report.type}:${step_id}:${attempt}`);
  if (worker.kind !== 'server') cause.actor = `agent:${worker.id}`;
  const origin = { traceId: report.trace_id, refs: { task_id, step_id } };

  if (report.type === 'started') {
    const started = { ...report, isSystemPaused: (await controls.fresh()).paused !== null };
    const decide = await heedRollout(engine, task_id, (task, now) =>
      onStarted(task, worker, started, now),
    );
    await work.advance(task_id, cause, decide);
  } else if (report.type === 'progress') {
    const source = { ...origin, what: 'a report of progress' };
    const progress = { ...report, message: await secrets.scrub(report.message, revealed, source) };
    await work.advance(task_id, cause, (task, now) => onProgress(task, worker, progress, now));
  } else {
    const known = work.tasks.peek(task_id) ?? (await work.tasks.load(task_id));
    const step = known?.state.steps.find((each) => each.step_id === step_id);
    if (!step) return;
    const source = { what: `a result of ${step.tool}`, ...origin };
    const tool = tools.find(step.tool);
    const outcome = await checkOutcome(engine, report.outcome, tool, revealed, source);
    const result = { ...report, outcome };
    let isListed: boolean | undefined;
    await work.advance(task_id, cause, (task, now) => {
      const decision = onResult(task, worker, result, now);
      if (decision.type !== 'nothing' || decision.facts.length === 0) return decision;
      isListed ??= mayListLate();
      return isListed ? decision : nothing();
    });
  }
}

export function consumeReports(engine: Engine): void {
  const signed = new SignedReports(engine.runtime);
  const reported = new ReportedTasks(engine.work.tasks);
  engine.runtime.consume({
    stream: 'REPORTS',
    name: 'reports',
    filter: subjects.agentReports('*'),
    concurrency: 128,
    trailsAcks: true,
    async handle(message) {
      const opened = await signed.open(message);
      if (!opened) return;
      const { agent_id, reports } = opened;
      const mayListLate = (): boolean => signed.mayListLate(agent_id);
      // Reports about one task apply in order; different tasks go side by side.
      const lastByTask = new Map<string, Promise<void>>();
      for (const report of reports) {
        const worker: Worker = { kind: 'agent', id: agent_id, journal_id: report.journal_id };
        const apply = async (): Promise<void> => {
          if (!(await reported.find(agent_id, report))) return;
          await applyReport(engine, worker, report, undefined, mayListLate);
        };
        lastByTask.set(report.task_id, lastByTask.get(report.task_id)?.then(apply) ?? apply());
      }
      const outcomes = await Promise.allSettled(lastByTask.values());
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    },
  });
}

/**
 * Waits until the reports that are on the bus now have been applied. Call it before giving up on
 * an agent: after an outage of the executor, its result may only be waiting in line.
 */
export async function reportsHandled({ fleetLink, lifetime }: Runtime): Promise<void> {
  const giveUpAt = Date.now() + MAX_BACKLOG_WAIT_MS;
  let end: number | undefined;
  while (Date.now() < giveUpAt) {
    lifetime.signal.throwIfAborted();
    const { state, cluster } = await fleetLink.use(({ manager }) =>
      manager.streams.info('REPORTS'),
    );
    // A server that is cut off from the others answers too, from what it had by then.
    if (!cluster || cluster.leader) {
      end ??= state.last_seq;
      if (state.messages === 0 || state.first_seq > end) return;
    }
    await pause(BACKLOG_CHECK_MS);
  }
}
