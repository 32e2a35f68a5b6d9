import type { Integrations } from '../connectors/integrations.ts';
import type { Runtime } from '../runtime/runtime.ts';
import type { Backlog } from './dispatch/backlog.ts';
import type { Mailboxes } from './dispatch/mailboxes.ts';
import type { OpenWork } from './dispatch/open-work.ts';
import type { Placement } from './dispatch/placement.ts';
import type { ControlsView } from './gate/controls-view.ts';
import type { Limits } from './gate/limits.ts';
import type { Secrets } from './secrets/secrets.ts';
import type { ToolRegistry } from './tools/registry.ts';

/** The parts of the executor that its handlers share. */
export interface Engine {
  runtime: Runtime;
  tools: ToolRegistry;
  work: OpenWork;
  backlog: Backlog;
  placement: Placement;
  mailboxes: Mailboxes;
  controls: ControlsView;
  limits: Limits;
  secrets: Secrets;
  integrations: Integrations;
}
