import { numberSetting } from '../../contracts/common/setting-types.ts';
import { alarmSettings } from './alarms/settings.ts';
import { limitSettings } from './gate/limits.ts';
import { toolSettings } from './tools/settings.ts';

export const executorSettings = {
  ...toolSettings,
  leaseSeconds: numberSetting({
    description: 'How long a polling agent has for a command, on top of a DELAY’s own time',
    fallback: 30,
    min: 0.1,
    max: 86_400,
    fractions: true,
  }),
  maxQueuedSteps: numberSetting({
    description: 'With this many steps waiting, callers cannot add to a long queue. 0 is no limit',
    fallback: 100_000,
    min: 0,
    max: 100_000_000,
  }),
  serverConcurrency: numberSetting({
    description: 'How many server steps one executor runs at once',
    fallback: 64,
    min: 1,
    max: 4096,
  }),
  sandboxConcurrency: numberSetting({
    description: 'How many sandbox jobs one executor runs at once',
    fallback: 4,
    min: 1,
    max: 256,
  }),
  ...limitSettings,
  ...alarmSettings,
};
