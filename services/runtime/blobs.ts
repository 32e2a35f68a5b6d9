import { createHash } from 'node:crypto';
import { type ObjectInfo, type ObjectStore, Objm } from '@nats-io/obj';
import type { Link, Session } from '../../contracts/common/link.ts';
import { SignalboxError } from '../../contracts/errors.ts';
import { sha256 } from '../../contracts/ids.ts';
import { BLOB_BUCKET } from '../../contracts/topology.ts';
import { BLOB_STREAM, blobSubjects, writeBlob, writeName } from './blob-writing.ts';
import { confirmLast } from './cluster-reads.ts';
import { isLostRace } from './log.ts';
import { Turns } from './turns.ts';

const SPREAD_WITHIN_MS = 120_000;

function corrupt(name: string): SignalboxError {
  return new SignalboxError('blob.corrupt', `the stored bytes no longer have the hash ${name}`);
}

/** A name can have outlived its chunks, as when an early release gave up on a write. */
async function isWhole(info: ObjectInfo | null, { manager }: Session): Promise<boolean> {
  if (!info || info.deleted) return false;
  const subject = blobSubjects.chunks(info.nuid);
  const { state } = await manager.streams.info(BLOB_STREAM, { subjects_filter: subject });
  return (state.subjects?.[subject] ?? 0) === info.chunks;
}

/**
 * Writes a blob's name again, so that retention counts its age from now. Gives false if the name
 * has been removed, or written by someone else, since `info` was read.
 */
async function renew({ revision }: ObjectInfo, session: Session): Promise<boolean> {
  const named = await session.manager.streams.getMessage(BLOB_STREAM, { seq: revision });
  if (!named) return false;
  try {
    await writeName(session, named, revision);
    return true;
  } catch (error) {
    if (isLostRace(error)) return false;
    throw error;
  }
}

/** Large values, kept in the JetStream object store under their SHA-256. */
export class Blobs {
  private readonly buckets = new WeakMap<Session, ObjectStore>();
  private readonly turns = new Turns();

  constructor(
    private readonly link: Link,
    private readonly replicas: number,
  ) {}

  async put(bytes: Uint8Array): Promise<string> {
    const name = sha256(bytes);
    await this.putStream(name, async function* () {
      yield bytes;
    });
    return name;
  }

  /** `name` must be the hash of what `open` gives. That is not read if it is stored already. */
  putStream(name: string, open: () => AsyncIterable<Uint8Array>): Promise<void> {
    const write = async (bucket: ObjectStore, session: Session): Promise<void> => {
      // Writing over an object would pull its chunks from under someone who is reading it.
      let existing = await bucket.info(name);
      if (existing && (await isWhole(existing, session))) {
        if (await renew(existing, session)) return;
      }
      existing &&= await bucket.info(name);
      if (await isWhole(existing, session)) return;
      try {
        await writeBlob(session, name, open(), existing?.revision ?? 0);
      } catch (error) {
        // Another replica may have been first with the same bytes.
        if (!(await isWhole(await bucket.info(name), session))) throw error;
      }
    };
    return this.turns.take(name, () => this.use(write));
  }

  async get(name: string): Promise<Uint8Array> {
    const chunks: Uint8Array[] = [];
    for await (const chunk of this.read(name)) chunks.push(chunk);
    return Buffer.concat(chunks);
  }

  async getJson(name: string): Promise<unknown> {
    return JSON.parse(Buffer.from(await this.get(name)).toString());
  }

  /**
   * Fetches each chunk when it is asked for, since the client's own reader buffers without bound.
   * After the last one it throws if the bytes do not match their name.
   */
  async *read(name: string): AsyncGenerator<Uint8Array> {
    const info = await this.use((bucket) => bucket.info(name));
    if (!info)
      await confirmLast(this.link, blobSubjects.name(name), 0, blobSubjects.chunks('absence'));
    if (!info || info.deleted) {
      throw new SignalboxError('not_found', `the stored value ${name} is gone`);
    }
    const hash = createHash('sha256');
    const request = { next_by_subj: blobSubjects.chunks(info.nuid), seq: 1 };
    for (let index = 0; index < info.chunks; index++) {
      // Any replica answers a direct get, and one that lags has to be passed over for the leader.
      const chunk = await this.link.use(
        async ({ manager }) =>
          (await manager.direct.getMessage(BLOB_STREAM, request)) ??
          manager.streams.getMessage(BLOB_STREAM, request),
      );
      if (!chunk) throw this.missingChunk(name, info.mtime);
      request.seq = chunk.seq + 1;
      const { data } = chunk;
      hash.update(data);
      yield data;
    }
    if (hash.digest('hex') !== name) throw corrupt(name);
  }

  /** In a cluster, a leader that has just been replaced may not have all of a new value. */
  private missingChunk(name: string, storedAt: string): SignalboxError {
    const isNew = Date.now() - Date.parse(storedAt) < SPREAD_WITHIN_MS;
    if (!isNew || !this.link.session.connection.info?.cluster) return corrupt(name);
    return new SignalboxError('bus.unavailable', `the bus does not have all of ${name} yet`);
  }

  private use<Result>(
    work: (bucket: ObjectStore, session: Session) => Promise<Result>,
  ): Promise<Result> {
    return this.link.use(async (session) => {
      const bucket =
        this.buckets.get(session) ??
        (await new Objm(session.jetStream).create(BLOB_BUCKET, { replicas: this.replicas }));
      this.buckets.set(session, bucket);
      return work(bucket, session);
    });
  }
}
