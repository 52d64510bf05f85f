export { checkHeartbeat, type HeartbeatCheck, type HeartbeatResult, runHeartbeat } from './run-heartbeat.ts';
export { installJob, planJob, uninstallJob } from './schedule.ts';
