import { randomUUID } from 'node:crypto';
import type { Db } from 'mongodb';
import type { Logger } from '../../../contracts/common/logging.ts';
import {
  type Collections,
  declaredFields,
  isNewerLayout,
  layoutOf,
  outdatedCollections,
  refuseNewerLayout,
} from '../layout.ts';
import {
  GENERATION_NAME,
  indexName,
  isDuplicate,
  POSITION_INDEX,
  rowsOf,
  type State,
  statesOf,
  type View,
} from './state.ts';

/** The state in which `names` are empty collections, and everything is to be projected again. */
function renewed(previous: State | null, collections: Collections, names: string[]): State {
  const generations = { ...previous?.generations };
  for (const name of names) generations[name] = (generations[name] ?? 0) + 1;
  return {
    _id: 'state',
    epoch: randomUUID(),
    layout: layoutOf(collections),
    generations,
    ready: false,
    logId: previous?.logId ?? null,
    sequence: 0,
  };
}

/** False if another replica came first. */
async function swap(database: Db, previous: State | null, next: State): Promise<boolean> {
  const states = statesOf(database);
  if (previous) {
    const result = await states.replaceOne({ _id: 'state', epoch: previous.epoch }, next);
    return result.matchedCount === 1;
  }
  try {
    await states.insertOne(next);
    return true;
  } catch (error) {
    if (isDuplicate(error)) return false;
    throw error;
  }
}

async function createIndexes(view: View, collections: Collections, name: string): Promise<void> {
  const keptWith = (field: string): Record<string, 1> =>
    Object.fromEntries(collections[name]?.alongside?.[field]?.map((other) => [other, 1]) ?? []);
  await rowsOf(view, name).createIndexes([
    { name: POSITION_INDEX, key: { _position: 1 } },
    ...Object.keys(declaredFields(collections, name)).map((field) => ({
      name: indexName(field),
      key: { [field]: 1, _position: 1, ...keptWith(field) },
      partialFilterExpression: { [field]: { $exists: true } },
    })),
  ]);
}

async function dropReplaced({ database, state }: View): Promise<void> {
  for (const { name } of await database.listCollections({}, { nameOnly: true }).toArray()) {
    const [, collection = '', generation] = GENERATION_NAME.exec(name) ?? [];
    if (Number(generation) < (state.generations[collection] ?? 0)) {
      await database.dropCollection(name).catch((error: { codeName?: string }) => {
        if (error.codeName !== 'NamespaceNotFound') throw error;
      });
    }
  }
}

/** Every step can be repeated, so whoever finds the work unfinished does it, and none holds a lock. */
async function finish(view: View, collections: Collections): Promise<void> {
  await Promise.all(Object.keys(collections).map((name) => createIndexes(view, collections, name)));
  await dropReplaced(view);
  const { epoch } = view.state;
  await statesOf(view.database).updateOne({ _id: 'state', epoch }, { $set: { ready: true } });
}

const finishing = new Map<string, Promise<void>>();

/** Callers that gave up on a slow server would otherwise each queue the same work behind it. */
function finishOnce(view: View, collections: Collections): Promise<void> {
  const { epoch } = view.state;
  const work =
    finishing.get(epoch) ?? finish(view, collections).finally(() => finishing.delete(epoch));
  finishing.set(epoch, work);
  return work;
}

/** Reads the state, and migrates first if the store is empty or outdated. */
export async function openView(
  database: Db,
  collections: Collections,
  logger: Logger,
): Promise<View> {
  for (;;) {
    const state = await statesOf(database).findOne({ _id: 'state' });
    const outdated = outdatedCollections(state?.layout ?? {}, collections);
    if (!state || outdated.length > 0) {
      const won = await swap(database, state, renewed(state, collections, outdated));
      if (won) logger.info(`laid out the read store: ${outdated.join(', ')}`);
    } else if (state.ready || isNewerLayout(state.layout, collections)) {
      return { database, state };
    } else {
      await finishOnce({ database, state }, collections);
    }
  }
}

/** False if the state has changed since `view` was read. */
export function clear({ database, state }: View, collections: Collections): Promise<boolean> {
  refuseNewerLayout(state.layout, collections);
  const next = renewed(state, collections, Object.keys(collections));
  return swap(database, state, { ...next, logId: null });
}
