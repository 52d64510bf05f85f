// The library's public face. What is exported here is kept for good.

export type { Context, ContextOptions, Observer } from './context/context.ts';
export type { LeftOut } from './engine/capture/notices.ts';
export { type SnapshotReport, snapshotReport } from './engine/capture/snapshot-report.ts';
export type { SnapshotOptions, TakenSnapshot } from './engine/capture/take-snapshot.ts';
export { applyPlan } from './engine/restore/apply-plan.ts';
export { type Applied, type Plan, summaryOf } from './engine/restore/plan.ts';
export { planRedo } from './engine/restore/plan-redo.ts';
export type { RestoreOptions } from './engine/restore/plan-restore.ts';
export { planUndo, type UndoOptions } from './engine/restore/plan-undo.ts';
export { continueAfterReview, pendingReview, type Review } from './engine/review/review-hold.ts';
export {
  type Checkpoint,
  type CheckpointCommit,
  type CheckpointOptions,
  checkpoint,
  planCheckpoint,
} from './features/commit/checkpoint.ts';
export { type CommitRequest, type CommitResult, commitPaths } from './features/commit/commit-paths.ts';
export { type Analysis, analyzeBranch } from './features/decompose/analyze-branch.ts';
export { applyDecompose, type Decomposition } from './features/decompose/apply-split.ts';
export type { PlannedCommit } from './features/decompose/check-plan.ts';
export { prepareDecompose } from './features/decompose/prepare-split.ts';
export { type Proposer, writeDecomposePlan } from './features/decompose/write-plan.ts';
export { type CallOptions, callModel, type ModelAnswer, type ModelQuestion } from './features/engines/call-model.ts';
export type {
  Engine,
  EngineMetadata,
  EngineRequest,
  EngineResponse,
  EngineSetup,
  Usage,
} from './features/engines/engine.ts';
export { checkHealth, type EngineHealth } from './features/engines/health.ts';
export { EngineRegistry, engines } from './features/engines/registry.ts';
export {
  checkHeartbeat,
  type HeartbeatCheck,
  type HeartbeatOptions,
  type HeartbeatResult,
  runHeartbeat,
} from './features/heartbeat/run-heartbeat.ts';
export { listOperations, type OperationInfo } from './features/history/audit.ts';
export { type Bisection, type BisectOptions, type BisectRun, bisect } from './features/history/bisect/bisect.ts';
export { type Blame, blameFile } from './features/history/blame.ts';
export { type Comparison, compareSnapshots, type DiffOptions } from './features/history/compare.ts';
export type { Diffstat } from './features/history/diffstat.ts';
export type { FilePatch } from './features/history/file-patch.ts';
export { type KnownProject, listProjects } from './features/history/list-projects.ts';
export { type ListOptions, listSnapshots, type SnapshotInfo } from './features/history/list-snapshots.ts';
export { type Alert, type LogOptions, type LogStep, type LogTurn, readLog } from './features/history/log.ts';
export type { BlamedStep } from './features/history/owners.ts';
export { type ProjectStatus, projectStatus } from './features/history/project-status.ts';
export { planRecover } from './features/history/recover/plan-recover.ts';
export { type SearchHit, type SearchOptions, searchSnapshots } from './features/history/search.ts';
export { readSnapshotFile } from './features/history/show.ts';
export type { HookOutcome } from './features/hooks/chain.ts';
export { defineHook, type HookDefinition } from './features/hooks/define-hook.ts';
export type { HookData, HookEvent, HookReply, HookType } from './features/hooks/events.ts';
export { type HookRegistration, registerHook } from './features/hooks/register-hook.ts';
export { runHooks } from './features/hooks/run-hooks.ts';
export { createContext, openProject } from './features/hooks/with-hooks.ts';
export { ChatHistory, type Interaction } from './features/memory/chat-history.ts';
export { Memory, type MemoryEntry } from './features/memory/memory.ts';
export type { MessageRequest, MessageWriter } from './features/messages/message-writer.ts';
export { importTimeline, pullMirror, type Received } from './features/mirror/receive.ts';
export { exportTimeline, pushMirror, type SendOptions, type Sent } from './features/mirror/send.ts';
export { type BuiltContext, ContextBuilder, type ContextRequest } from './features/model-context/context-builder.ts';
export {
  checkpointState,
  planStateCheckpoint,
  type StateCheckpoint,
  type StateCheckpointOptions,
  type StateCheckpointPlan,
} from './features/ops-state/checkpoint-state.ts';
export { diffState, type StateChange, type StateDiff, type TableChange } from './features/ops-state/diff-state.ts';
export { planRestore, takeSnapshot } from './features/ops-state/in-scope.ts';
export { initOpsState, type OpsStateSetup } from './features/ops-state/init-ops-state.ts';
export { type ListedStateCheckpoint, listStateCheckpoints } from './features/ops-state/list-state.ts';
export {
  applyStatePrune,
  planStatePrune,
  type StatePruneOptions,
  type StatePrunePlan,
} from './features/ops-state/prune-state.ts';
export type { OpsStateOptions } from './features/ops-state/repository/ops-state.ts';
export {
  planStateRestore,
  restoreState,
  type StateRestore,
  type StateRestoreOptions,
  type StateRestorePlan,
} from './features/ops-state/restore-state.ts';
export { type StateVerdict, verifyState } from './features/ops-state/verify-state.ts';
export { checkRelease, type ReleaseReport } from './features/release/check-release.ts';
export { type SnapshotCheck, type Verification, verifySnapshots } from './features/repair/verify.ts';
export { type ReportOptions, type WrittenReport, writeReport } from './features/report/write-report.ts';
export type { CommittedFile } from './features/repository/file-changes.ts';
export {
  applyClean,
  type CleanOptions,
  type CleanPlan,
  type CleanResult,
  planClean,
} from './features/retention/clean.ts';
export { findOrphans, removeOrphans } from './features/retention/orphans.ts';
export { type Pinning, pinSnapshot } from './features/retention/pin.ts';
export { applyPurge, type PurgePlan, type PurgeResult, planPurge } from './features/retention/purge.ts';
export { startUpkeepIfDue } from './features/retention/start-upkeep.ts';
export { applyRollback, type Rollback } from './features/rollback/apply-rollback.ts';
export { planRollback, type RollbackPlan, type RollbackRequest } from './features/rollback/plan-rollback.ts';
export { type JobOptions, type JobResult, runJob } from './features/run/run-job.ts';
export { cleanWorktrees } from './features/worktrees/clean-worktrees.ts';
export { createWorktree } from './features/worktrees/create-worktree.ts';
export { listWorktrees, type WorktreeStatus, worktreePath } from './features/worktrees/list-worktrees.ts';
export { mergeWorktree } from './features/worktrees/merge-worktree.ts';
export { recoverWorktree } from './features/worktrees/recover-worktree.ts';
export { removeWorktree } from './features/worktrees/remove-worktree.ts';
export { type HandleOptions, type HookOutput, handleHook } from './hosts/handle-hook.ts';
export { ClawbackError, type ErrorKind } from './platform/errors/clawback-error.ts';
export { type SettingChange, setSetting } from './settings/set-setting.ts';
export type { DataChange, FileChange, GitChange, Left } from './sources/description.ts';
export type { Project } from './store/project.ts';
export type { OperationRecord, SnapshotRecord } from './store/records.ts';
