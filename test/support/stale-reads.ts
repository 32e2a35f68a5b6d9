import type { TestContext } from 'node:test';
import type { Kind } from '../../contracts/schemas/commit.ts';
import type { Runtime } from '../../services/runtime/runtime.ts';

/** The runtime takes its one server for a cluster, until the test ends. */
export function pretendCluster(context: TestContext, { link }: Runtime) {
  const { info } = link.session.connection;
  info.cluster = 'signalbox';
  context.after(() => delete info.cluster);
}

/** Reads of a kind find the message at `sequence`, or nothing, as on a leader that is behind. */
export function readStale({ mock }: TestContext, { link }: Runtime, kind: Kind, sequence?: number) {
  const { connection } = link.session;
  const publish = connection.publish.bind(connection);
  const instead = sequence ? { seq: sequence } : { last_by_subj: 'signalbox.v1.log.none.none' };
  let count = 0;
  const method = mock.method(connection, 'publish', (subject, data, options) => {
    const isRead = subject.includes('MSG.GET.LOG') && String(data).includes(`.${kind.name}.`);
    if (isRead) count++;
    publish(subject, isRead ? JSON.stringify(instead) : data, options);
  });
  return { count: () => count, restore: () => method.mock.restore() };
}
