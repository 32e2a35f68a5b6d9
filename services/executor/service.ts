import { Integrations } from '../connectors/integrations.ts';
import { defineService } from '../runtime/service.ts';
import { notifyOfAlarms } from './alarms/notify.ts';
import { watchForStuckTasks } from './alarms/stuck-tasks.ts';
import { TaskAlarms } from './alarms/task-alarms.ts';
import { reactToApprovals } from './approvals.ts';
import { CustomTools } from './custom/custom-tools.ts';
import { Backlog } from './dispatch/backlog.ts';
import { watchForLostWorkers } from './dispatch/lost-workers.ts';
import { Mailboxes } from './dispatch/mailboxes.ts';
import { OpenWork } from './dispatch/open-work.ts';
import { Placement } from './dispatch/placement.ts';
import { answerPollers } from './dispatch/polling.ts';
import { consumeReports } from './dispatch/reports.ts';
import { ServerWorker } from './dispatch/server-worker.ts';
import type { Engine } from './engine.ts';
import { ControlsView } from './gate/controls-view.ts';
import { Limits } from './gate/limits.ts';
import { measureTasks } from './metrics.ts';
import { startPlannedTasks } from './planned-tasks.ts';
import { reactToTasks } from './react-to-tasks.ts';
import { answerCommandRequests } from './requests/commands.ts';
import { answerForecasts } from './requests/forecasts.ts';
import { answerHostTaskStops } from './requests/host-tasks.ts';
import { answerListings } from './requests/listings.ts';
import { answerMasking } from './requests/masking.ts';
import { answerTaskRequests } from './requests/tasks.ts';
import { Secrets } from './secrets/secrets.ts';
import { executorSettings } from './settings.ts';
import { installTools } from './tools/install.ts';
import { ToolRegistry } from './tools/registry.ts';

export const service = defineService({
  name: 'executor',
  settings: executorSettings,
  start(runtime, config) {
    const work = new OpenWork(runtime);
    const controls = new ControlsView(runtime);
    const tools = new ToolRegistry(new CustomTools(runtime));
    const engine: Engine = {
      runtime,
      work,
      tools,
      backlog: new Backlog(work, tools, controls, config.maxQueuedSteps),
      placement: new Placement(runtime, work, controls),
      controls,
      limits: new Limits(runtime, config),
      mailboxes: new Mailboxes(runtime.fleetLink, runtime.keys.signingKey),
      secrets: new Secrets(runtime),
      integrations: new Integrations(runtime),
    };
    measureTasks(runtime);
    installTools(engine, config);
    answerCommandRequests(engine);
    answerTaskRequests(engine);
    answerHostTaskStops(engine);
    answerListings(engine);
    answerForecasts(engine);
    answerMasking(engine);
    startPlannedTasks(engine);
    reactToTasks(engine, new TaskAlarms(runtime, config.toolErrorLimit));
    reactToApprovals(engine);
    consumeReports(engine);
    answerPollers(engine, config.leaseSeconds);
    watchForLostWorkers(engine);
    watchForStuckTasks(engine, config.stuckTaskSeconds);
    notifyOfAlarms(engine, config);
    new ServerWorker(engine, 'server', config.serverConcurrency);
    new ServerWorker(engine, 'sandbox', config.sandboxConcurrency);
  },
});
