import { useEffect, useRef, useState } from 'preact/hooks';
import type { AuditEvent } from '../../contracts/schemas/audit.ts';
import { api } from './client.ts';
import { ApiError, type Query, withQuery } from './http.ts';
import { connection, lastChangeAt, onChange } from './live.ts';
import { Refresher } from './refresher.ts';

const DEFAULT_EVERY_MS = 30_000;
const WITHOUT_STREAM_EVERY_MS = 2000;
const PAGE_SIZE = 50;

export interface ResourceOptions<Data = never> {
  query?: Query;
  /** The audit entries that make it reload: beginnings of types, such as `task.`, or a test. */
  refreshOn?: string[] | ((entry: AuditEvent) => boolean);
  /** It also reloads this often, for what changes without an entry. 30 s by default. */
  everyMs?: number | ((data: Data | undefined) => number | undefined);
}

export interface Resource<Data> {
  /** Undefined until the first reply. It stays when a later load fails. */
  data: Data | undefined;
  error: Error | undefined;
  reload(): void;
}

function matches(entry: AuditEvent, refreshOn: ResourceOptions['refreshOn'] = []): boolean {
  if (typeof refreshOn === 'function') return refreshOn(entry);
  return refreshOn.some((beginning) => entry.type.startsWith(beginning));
}

/** A GET that keeps itself up to date. With a null path it loads nothing. */
export function useResource<Data>(
  path: string | null,
  { query, refreshOn, everyMs }: ResourceOptions<Data> = {},
): Resource<Data> {
  const target = path === null ? null : withQuery(path, query);
  const [loaded, setLoaded] = useState<{ target: string; data?: Data; error?: Error }>();
  const latest = useRef<{ refreshOn?: typeof refreshOn; refresher?: Refresher }>({}).current;
  latest.refreshOn = refreshOn;

  useEffect(() => {
    if (target === null) return;
    const abandoned = new AbortController();
    let data: Data | undefined;
    const load = async (): Promise<void> => {
      try {
        data = await api.get<Data>(target, { signal: abandoned.signal });
        setLoaded({ target, data });
      } catch (error) {
        if (abandoned.signal.aborted) return;
        setLoaded({ target, data, error: error as Error });
        // Each refusal is audited, and that entry would cause the next request.
        if (error instanceof ApiError && error.status === 403) refresher.stop();
      }
    };
    const refresher = new Refresher(load, lastChangeAt());
    latest.refresher = refresher;
    void refresher.run();
    const unsubscribe = onChange((entry) => {
      if (!entry || matches(entry, latest.refreshOn)) refresher.changed();
    });
    return () => {
      unsubscribe();
      refresher.stop();
      abandoned.abort();
    };
  }, [target, latest]);

  const current = loaded?.target === target ? loaded : undefined;
  const asked = typeof everyMs === 'function' ? everyMs(current?.data) : everyMs;
  const usual = connection.peek() === 'none' ? WITHOUT_STREAM_EVERY_MS : DEFAULT_EVERY_MS;
  const intervalMs = asked ?? usual;
  useEffect(() => {
    const poll = setInterval(() => document.hidden || latest.refresher?.run(), intervalMs);
    return () => clearInterval(poll);
  }, [intervalMs, latest]);

  return { data: current?.data, error: current?.error, reload: () => latest.refresher?.run() };
}

export interface ListReply<Item> {
  items: Item[];
  next: string | null;
}

export interface List<Item, Extra = unknown> extends Resource<ListReply<Item> & Extra> {
  /** Each is undefined where there is no such page. */
  nextPage: (() => void) | undefined;
  previousPage: (() => void) | undefined;
}

/** One page of a list, 50 long unless the query has a `limit`. `Extra` is its other fields. */
export function useList<Item, Extra = unknown>(
  path: string | null,
  options: ResourceOptions<ListReply<Item> & Extra> = {},
): List<Item, Extra> {
  const list = withQuery(path ?? '', options.query);
  const [paging, setPaging] = useState({ list, cursors: [] as string[] });
  const cursors = paging.list === list ? paging.cursors : [];
  const query = { limit: PAGE_SIZE, ...options.query, after: cursors.at(-1) };
  const resource = useResource<ListReply<Item> & Extra>(path, { ...options, query });
  const next = resource.data?.next;
  return {
    ...resource,
    nextPage: next ? () => setPaging({ list, cursors: [...cursors, next] }) : undefined,
    previousPage:
      cursors.length > 0 ? () => setPaging({ list, cursors: cursors.slice(0, -1) }) : undefined,
  };
}
