import { Signer } from '../../contracts/signing.ts';
import { subjects } from '../../contracts/subjects.ts';
import { AGENTS_ACCOUNT, SERVICE_USERS } from '../../contracts/topology.ts';
import type { Keys } from '../../services/runtime/keys.ts';
import { publicNkey } from '../../services/runtime/nkeys.ts';
import { quote } from './quote.ts';

export type BusKeys = Pick<
  Keys,
  'corePassword' | 'fleetPassword' | 'systemPassword' | 'calloutKey'
>;

function user(name: string, password: string): string {
  return `{ user: ${quote(name)}, password: ${quote(password)} }`;
}

/** All that passes from the agents' account into FLEET. Permissions narrow it to one agent's part. */
const AGENT_SERVICES = [
  { subject: subjects.agentReports('*'), replies: 'singleton' },
  { subject: subjects.agentHeartbeat('*'), replies: 'singleton' },
  { subject: subjects.agentLogs('*'), replies: 'singleton' },
  { subject: '$JS.API.CONSUMER.INFO.MAILBOX.*', replies: 'singleton' },
  { subject: '$JS.API.CONSUMER.MSG.NEXT.MAILBOX.*', replies: 'stream' },
  { subject: '$JS.ACK.>', replies: 'singleton' },
  // No agent may ask this. Unless it is imported, the server itself refuses all of `$JS.API`.
  { subject: '$JS.API.INFO', replies: 'singleton' },
];

/** All that passes the other way unasked: each agent's config, on a subject of its inbox. */
const AGENT_CONFIGS = '*.config';

function listOf(entries: string[]): string {
  return `[\n${entries.map((entry) => `      { ${entry} }\n`).join('')}    ]`;
}

/** Who may log in, and as what. Every server of a cluster has the same. */
export function accessConfig(keys: BusKeys): string {
  const { publicKey } = Signer.fromSecret('callout', keys.calloutKey);
  const exported = AGENT_SERVICES.map(
    ({ subject, replies }) =>
      `service: ${quote(subject)}, response_type: ${replies}, accounts: [${AGENTS_ACCOUNT}]`,
  );
  const imported = AGENT_SERVICES.map(
    ({ subject }) => `service: { account: FLEET, subject: ${quote(subject)} }`,
  );
  exported.push(`stream: ${quote(AGENT_CONFIGS)}, accounts: [${AGENTS_ACCOUNT}]`);
  imported.push(`stream: { account: FLEET, subject: ${quote(AGENT_CONFIGS)} }`);
  return `accounts {
  CORE {
    jetstream: enabled
    users: [${user(SERVICE_USERS.CORE, keys.corePassword)}]
  }
  FLEET {
    jetstream: enabled
    users: [${user(SERVICE_USERS.FLEET, keys.fleetPassword)}]
    exports: ${listOf(exported)}
  }
  ${AGENTS_ACCOUNT} {
    imports: ${listOf(imported)}
    users: [
      # Nobody logs in as this. The server sends a nonce to sign only if it has an nkey user.
      { nkey: ${publicNkey('user', publicKey)}, permissions: { publish: { deny: ">" }, subscribe: { deny: ">" } } }
    ]
  }
  SYS {
    users: [${user(SERVICE_USERS.SYS, keys.systemPassword)}]
  }
}
system_account: SYS

# Anyone but the services is let in by the fleet service, or not at all.
authorization {
  timeout: 4
  auth_callout {
    issuer: ${publicNkey('account', publicKey)}
    account: SYS
    auth_users: [${Object.values(SERVICE_USERS).map(quote).join(', ')}]
  }
}
`;
}
