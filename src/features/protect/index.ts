export { protectedFolders } from './folders.ts';
export { listProtected, projectToProtect, protectProject, unprotectFolders } from './protect.ts';
export { findLosses, recoverAll } from './recover-all.ts';
export { whyNoSurvival } from './survival.ts';
