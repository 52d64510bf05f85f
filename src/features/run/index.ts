export { type JobResult, jobLabel, runJob } from './run-job.ts';
