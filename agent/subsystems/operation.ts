import { OutputTail } from '../../contracts/common/process-output.ts';
import {
  cleanEnvironment,
  type RunResult,
  runProcess,
} from '../../contracts/common/process-tree.ts';
import { describeError, type ErrorCode, SignalboxError } from '../../contracts/errors.ts';
import type {
  FailureDetails,
  FailureType,
  ScanResult,
  SubsystemName,
} from '../../contracts/schemas/scan.ts';
import type { ToolCall } from '../../contracts/tools/spec.ts';
import { runSpooled } from './spooled-process.ts';
import { type ProgramCall, type SubsystemContext, SubsystemFailure } from './subsystem.ts';
import { describeOverrun, type Limits, nextOverrun, type Watched } from './watchdog.ts';

export type Caller = Pick<ToolCall, 'signal' | 'progress'>;

const MAX_PARSED_BYTES = 16 * 1024 * 1024;
const MAX_KEPT_BYTES = 4096;
const MAX_PROGRESS_LENGTH = 300;
const PASSING_FAILURES: FailureType[] = ['network', 'lock'];

/** One scan, plan or install: runs its programs, keeps their words, and ends them when overdue. */
export class Operation implements SubsystemContext {
  private readonly watchdog = new AbortController();
  private readonly transcript = new OutputTail(MAX_KEPT_BYTES);
  private readonly watched: Watched;
  private timer: NodeJS.Timeout | undefined;
  private lastProgress: string | null = null;
  private exitCode: number | null = null;

  readonly signal: AbortSignal;

  constructor(
    private readonly subsystem: SubsystemName,
    private readonly limits: Limits,
    private readonly caller: Caller,
    private readonly now: () => number = () => performance.now(),
  ) {
    this.signal = AbortSignal.any([caller.signal, this.watchdog.signal]);
    this.watched = { beganAt: now(), progressAt: now(), isCritical: false };
  }

  get record(): Pick<ScanResult, 'output' | 'exit_code' | 'duration_ms'> {
    const duration_ms = Math.round(this.now() - this.watched.beganAt);
    return { output: this.transcript.text(), exit_code: this.exitCode, duration_ms };
  }

  /** Ends when the watchdog strikes, even if `work` is stuck in a call that cannot be ended. */
  async watch<Result>(work: () => Promise<Result>): Promise<Result> {
    const { signal } = this.watchdog;
    const struck = new Promise<never>((_resolve, reject) => {
      signal.addEventListener('abort', () => {
        this.timer = setTimeout(() => reject(signal.reason), this.limits.graceMs + 5000);
      });
    });
    this.check();
    try {
      return await Promise.race([work(), struck]);
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearTimeout(this.timer);
    }
  }

  progress(message: string): void {
    this.transcript.add(Buffer.from(`${message}\n`));
    // A program's dying words would hide where it was stuck.
    if (this.watchdog.signal.aborted) return;
    this.watched.progressAt = this.now();
    this.lastProgress = message.trim().slice(0, MAX_PROGRESS_LENGTH) || this.lastProgress;
    this.caller.progress({ message: `${this.subsystem}: ${this.lastProgress}` });
  }

  async run(call: ProgramCall): Promise<RunResult> {
    const { argv, isData = false, isCritical = false } = call;
    this.signal.throwIfAborted();
    // Once the host is being changed, what follows must be allowed to find out how it went.
    this.watched.isCritical ||= isCritical;
    const signal = isCritical ? this.watchdog.signal : this.signal;
    const result = await (isCritical ? runSpooled : runProcess)({
      argv,
      env: { ...cleanEnvironment(), LC_ALL: 'C', LANG: 'C', ...call.env },
      stdin: call.stdin ?? '',
      diesWithParent: !isCritical,
      leavesDaemons: isCritical,
      graceMs: this.limits.graceMs,
      maxOutputBytes: MAX_PARSED_BYTES,
      signal,
      onActivity: () => {
        this.watched.progressAt = this.now();
      },
      onLine: (line, stream) => {
        if (!isData || stream === 'stderr') this.progress(line);
        call.onLine?.(line, stream);
      },
    });
    this.exitCode = result.exitCode;
    signal.throwIfAborted();
    if (result.truncated.stdout && !isCritical) {
      throw new SubsystemFailure('parse', `${argv[0]} printed more than 16 MiB`);
    }
    return result;
  }

  /** Anything thrown, as an error that has a type and the programs' own words. */
  explain(error: unknown, code: ErrorCode): SignalboxError {
    const { subsystem, lastProgress: last_progress } = this;
    const type = error instanceof SubsystemFailure ? error.type : 'program';
    const details: FailureDetails = { type, subsystem, ...this.record, last_progress };
    return new SignalboxError(code, `${subsystem}: ${describeError(error)}`, {
      details,
      retryable: code !== 'tool.outcome_unknown' && PASSING_FAILURES.includes(type),
    });
  }

  private check(): void {
    const { at, overrun } = nextOverrun(this.watched, this.limits);
    const remainingMs = at - this.now();
    if (remainingMs > 0) {
      this.timer = setTimeout(() => this.check(), Math.ceil(remainingMs));
      return;
    }
    const last = this.lastProgress ?? 'none';
    const message = `${describeOverrun(overrun, this.limits)}; last progress: ${last}`;
    this.watchdog.abort(new SubsystemFailure('timeout', message));
  }
}
