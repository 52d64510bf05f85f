export { databaseToAdd, databaseToRemove, recordChoice } from './choose-databases.ts';
export { describeProtection, listDatabases } from './list-databases.ts';
