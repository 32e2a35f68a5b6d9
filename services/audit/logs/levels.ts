import { SET_LOG_LEVEL } from '../../../contracts/operations/logs.ts';
import { AGENT } from '../../../contracts/schemas/agent.ts';
import {
  LOG_LEVELS,
  LOG_LEVELS_ID,
  type LogLevel,
  type LogLevelChange,
  type LogLevels,
  NO_LOG_LEVELS,
  ownLevel,
} from '../../../contracts/schemas/log-levels.ts';
import { invalidField } from '../../../contracts/validate.ts';
import { commit, type Decision, nothing, refuse } from '../../runtime/decision.ts';
import { changeDefaults } from '../../runtime/defaults.ts';
import type { Runtime } from '../../runtime/runtime.ts';
import { loadExisting } from '../../runtime/writes.ts';

const MAX_AGENT_LEVELS = 200;

type LevelsByName = LogLevels['agents'];

function withLevel(levels: LevelsByName, name: string, level: LogLevel | null): LevelsByName {
  const others = Object.entries(levels).filter(([other]) => other !== name);
  return Object.fromEntries(level ? [...others, [name, level]] : others);
}

function applyChange(
  levels: LogLevels,
  { level, component, agent_id }: LogLevelChange,
): { who: string; old: LogLevel | null; next: LogLevels } {
  const { agents, components } = levels;
  if (agent_id) {
    const next = { ...levels, agents: withLevel(agents, agent_id, level) };
    return { who: `agent ${agent_id}`, old: ownLevel(agents, agent_id), next };
  }
  if (component) {
    const next = { ...levels, components: withLevel(components, component, level) };
    const who = component === 'agent' ? 'all agents' : component;
    return { who, old: ownLevel(components, component), next };
  }
  return { who: 'everything', old: levels.level, next: { ...levels, level } };
}

export function changeLevel(levels: LogLevels, change: LogLevelChange): Decision<LogLevels> {
  const { level, component, agent_id } = change;
  if (agent_id && component && component !== 'agent') {
    return refuse(invalidField('agent_id', `does not go with the component ${component}`));
  }
  const { who, old, next } = applyChange(levels, change);
  if (old === level) return nothing();
  if (Object.keys(next.agents).length > MAX_AGENT_LEVELS) {
    const complaint = `is one too many: ${MAX_AGENT_LEVELS} agents have a level of their own`;
    return refuse(invalidField('agent_id', complaint));
  }
  return commit(next, {
    type: 'operator.action.set_log_level',
    outcome: 'success',
    summary: `Set the log level of ${who}: ${old ?? 'unset'} → ${level ?? 'unset'}`,
    refs: { agent_id },
    details: { component, old, new: level },
  });
}

export function answerLevelChanges(runtime: Runtime): void {
  runtime.operations.answer(SET_LOG_LEVEL, async (change, caller) => {
    const { agent_id, level } = change;
    if (agent_id && level) await loadExisting(runtime.records(AGENT), agent_id);
    return changeDefaults(
      runtime.records(LOG_LEVELS),
      LOG_LEVELS_ID,
      NO_LOG_LEVELS,
      caller,
      (levels) => changeLevel(levels, change),
    );
  });
}
