import path from 'node:path';
import type { HookData, HookType, ToolCallData } from '../events.ts';

export interface SampleChoices {
  /** Makes the tool call a shell command. */
  command?: string;
  /** Makes it an edit of this file. */
  path?: string;
}

function sampleCall(cwd: string, { command = 'echo hello', path: file }: SampleChoices): ToolCallData {
  if (file === undefined) return { tool: 'Bash', kind: 'shell', args: { command }, command, paths: [], cwd };
  const absolute = path.resolve(cwd, file);
  return { tool: 'Write', kind: 'edit', args: { file_path: absolute, content: '' }, paths: [absolute], cwd };
}

/** Made-up data of the shape that a hook of this type gets. */
export function sampleData(type: HookType, cwd: string, choices: SampleChoices = {}): HookData[HookType] {
  const call = sampleCall(cwd, choices);
  const [model, id, usage] = ['sample-model', 'chk_20260101_120000_a1b2c3', { input_tokens: 1200, output_tokens: 300 }];
  const restore = { command: 'restore', reason: 'sample', snapshot: id, paths: [choices.path ?? 'notes.md'] };
  const error = {
    message: 'The service is overloaded (503)',
    during: 'model',
    name: model,
    kind: 'execution',
    attempt: 1,
  } as const;
  const ended = { event: 'model', name: model, ok: true, duration_ms: 850, usage } as const;
  const samples: HookData = {
    before_model: { prompt: 'Summarise the last change.', model },
    after_model: { response: 'It renames a function.', model, usage },
    tool_selection: call,
    before_tool: call,
    after_tool: { ...call, result: 'hello\n', ok: true },
    error_interception: error,
    error_transformation: error,
    error_recovery: error,
    error_logging: error,
    telemetry_collection: ended,
    custom_logging: ended,
    metrics_aggregation: ended,
    performance_monitoring: ended,
    before_snapshot: { command: 'snapshot', reason: 'sample' },
    after_snapshot: { command: 'snapshot', reason: 'sample', snapshot: id },
    before_restore: restore,
    after_restore: restore,
  };
  return samples[type];
}
