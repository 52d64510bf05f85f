export { lintDailyLogs, listDailyLogs } from './daily-log.ts';
