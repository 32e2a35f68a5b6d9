import { effect, signal } from '@preact/signals';
import { readStream } from '../../contracts/client/stream.ts';
import type { AuditEvent } from '../../contracts/schemas/audit.ts';
import { SERVER_URL } from './http.ts';
import { can, session, signOut } from './session.ts';

const RESTART_MS = 3000;

/** `none` is for a token that may not read the stream. */
export const connection = signal<'connecting' | 'live' | 'offline' | 'none'>('connecting');

/** Without an entry, anything may have changed. It is called very often, so it must be cheap. */
type Listener = (entry?: AuditEvent) => void;
const listeners = new Set<Listener>();
let changedAt = Number.NEGATIVE_INFINITY;

export function lastChangeAt(): number {
  return changedAt;
}

export function onChange(listener: Listener): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function announceChange(entry?: AuditEvent): void {
  changedAt = performance.now();
  for (const listener of listeners) listener(entry);
}

const isVisible = signal(!document.hidden);
const hasNetwork = signal(navigator.onLine);
const restarts = signal(0);

async function follow(token: string, stop: AbortSignal): Promise<void> {
  const options = {
    signal: stop,
    onOpen(): void {
      connection.value = 'live';
      announceChange();
    },
    onDrop(): void {
      connection.value = 'offline';
    },
  };
  try {
    for await (const { entry } of readStream({ url: SERVER_URL, token }, options)) {
      announceChange(entry);
    }
  } catch (error) {
    const { status, message } = error as { status?: number; message: string };
    if (status === 401) return signOut(message);
    // Such as a position that the log no longer has. Pages reload, so starting from now will do.
    connection.value = 'offline';
    setTimeout(() => stop.aborted || restarts.value++, RESTART_MS);
  }
}

/** Holds the one stream. A hidden tab gives it up, since browsers allow six connections a server. */
export function keepLive(): void {
  document.addEventListener('visibilitychange', () => {
    isVisible.value = !document.hidden;
  });
  for (const change of ['online', 'offline']) {
    addEventListener(change, () => {
      hasNetwork.value = navigator.onLine;
      if (!navigator.onLine) connection.value = 'offline';
    });
  }
  effect(() => {
    // Read so that either starts a new stream. Without a network a local gateway may still answer.
    void [restarts.value, hasNetwork.value];
    if (!session.value || !isVisible.value) return;
    if (!can('observer', 'executor', 'reviewer')) {
      connection.value = 'none';
      return;
    }
    const stream = new AbortController();
    void follow(session.value.token, stream.signal);
    return () => stream.abort();
  });
}
