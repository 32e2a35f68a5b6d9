import { type ConsumerConfig, type ConsumerInfo, JetStreamApiError } from '@nats-io/jetstream';
import { Link, type Session } from '../../contracts/common/link.ts';
import type { Logger } from '../../contracts/common/logging.ts';
import { type BusTrust, busTls } from '../../contracts/common/tls.ts';
import { newId } from '../../contracts/ids.ts';
import { type Account, RESTORE_MARK, SERVICE_USERS, STREAMS } from '../../contracts/topology.ts';
import type { Keys } from './keys.ts';
import type { SharedConfig } from './settings.ts';

const DEFAULT_SERVER = 'nats://127.0.0.1:4222';
const STREAM_EXISTS = 10058;
const CONSUMER_DIFFERS = 10148;

export function isApiError(error: unknown, ...codes: number[]): boolean {
  return error instanceof JetStreamApiError && codes.includes(error.code);
}

/** `?wait` listens to these repeats, which a log from an early release does not make. */
async function ensureRepeats({ manager }: Session): Promise<void> {
  const { config } = await manager.streams.info('LOG');
  if (config.republish) return;
  await manager.streams.update('LOG', { ...config, republish: STREAMS.LOG.config.republish });
}

/** An existing stream is left as it is, so that an operator's tuning survives a restart. */
async function createStreams(session: Session, account: Account, replicas: number): Promise<void> {
  const existing = await session.manager.streams.names().next();
  if (existing.includes(RESTORE_MARK)) {
    throw new Error('a restore has not finished; if it has stopped, run `signalbox restore` again');
  }
  for (const { account: owner, config } of Object.values(STREAMS)) {
    if (owner !== account || existing.includes(config.name)) continue;
    // The id tells this log from any other, so that a read store is never filled from two.
    const metadata = config.name === 'LOG' ? { log_id: newId() } : undefined;
    await session.manager.streams
      .add({ ...config, num_replicas: replicas, metadata })
      .catch((error: unknown) => {
        if (!isApiError(error, STREAM_EXISTS)) throw error;
      });
  }
  if (account === 'CORE' && existing.includes('LOG')) await ensureRepeats(session);
}

/** Creates a durable consumer, or brings one that an earlier release made up to date. */
export async function ensureConsumer(
  { manager }: Session,
  stream: string,
  config: Partial<ConsumerConfig>,
): Promise<ConsumerInfo> {
  try {
    return await manager.consumers.add(stream, config);
  } catch (error) {
    if (!isApiError(error, CONSUMER_DIFFERS)) throw error;
    return manager.consumers.update(stream, String(config.durable_name), config);
  }
}

export function busServers({ natsUrl }: SharedConfig): string[] {
  return natsUrl.length > 0 ? [...natsUrl] : [DEFAULT_SERVER];
}

export function busTrust({ natsCa, natsTlsName }: SharedConfig): BusTrust {
  return { ...(natsCa && { ca: natsCa.text }), ...(natsTlsName && { server_name: natsTlsName }) };
}

export function openLink(
  account: Account | 'SYS',
  config: SharedConfig,
  keys: Keys,
  logger: Logger,
): Link {
  const passwords = {
    CORE: keys.corePassword,
    FLEET: keys.fleetPassword,
    SYS: keys.systemPassword,
  };
  return new Link({
    logger: logger.child({ account }),
    connectOptions: () => ({
      name: `signalbox-${logger.bindings().component}`,
      servers: busServers(config),
      user: SERVICE_USERS[account],
      pass: passwords[account],
      tls: busTls(busServers(config), busTrust(config)),
    }),
    async prepare(session) {
      if (account === 'SYS' || config.preparesStreams === false) return;
      await createStreams(session, account, config.streamReplicas);
    },
  });
}
