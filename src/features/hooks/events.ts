// These shapes are also the JSON that an executable hook reads and writes, so their fields are in snake case.

export interface TokenUsage {
  input_tokens: number;
  output_tokens: number;
  /** The part of the input that came from the provider's cache, where that is known. */
  cached_tokens?: number;
}

export interface ModelRequestData {
  prompt: string;
  system?: string;
  model?: string;
}

export interface ModelReplyData {
  response: string;
  model?: string;
  usage?: TokenUsage;
}

export interface ToolCallData {
  /** The host's own name for the tool, or the name of a custom command. */
  tool: string;
  /** The same in every host. */
  kind: 'shell' | 'edit' | 'read' | 'custom' | 'other';
  /** The arguments, as the host spells them. */
  args: Record<string, unknown>;
  /** What a shell tool runs. */
  command?: string;
  /** The files that an edit or a read names, as absolute paths. */
  paths: string[];
  cwd: string;
}

export interface ToolResultData extends ToolCallData {
  result: string;
  ok: boolean;
}

export interface ErrorData {
  message: string;
  /** What failed. */
  during: 'model' | 'tool';
  /** The model, or the tool. */
  name: string;
  /** clawback's word for the error, such as `authentication` or `execution`. */
  kind: string;
  /** 1 for the first failure. */
  attempt: number;
}

export interface TelemetryData {
  /** What has just ended. */
  event: 'model' | 'tool' | 'turn';
  /** The model, or the tool. */
  name: string;
  ok: boolean;
  duration_ms?: number;
  usage?: TokenUsage;
  /** Labels that `telemetry_collection` hooks add for the later ones. */
  attributes?: Record<string, unknown>;
}

export interface LifecycleData {
  /** The clawback command, such as `snapshot`, `undo` or `agent-hook`. */
  command: string;
  reason: string;
  /** The snapshot that was taken, or that is being restored. */
  snapshot?: string;
  /** The paths that a restore changes, relative to the project. */
  paths?: string[];
}

/** What a hook of each type is given. */
export interface HookData {
  before_model: ModelRequestData;
  after_model: ModelReplyData;
  tool_selection: ToolCallData;
  before_tool: ToolCallData;
  after_tool: ToolResultData;
  error_interception: ErrorData;
  error_transformation: ErrorData;
  error_recovery: ErrorData;
  error_logging: ErrorData;
  telemetry_collection: TelemetryData;
  custom_logging: TelemetryData;
  metrics_aggregation: TelemetryData;
  performance_monitoring: TelemetryData;
  before_snapshot: LifecycleData;
  after_snapshot: LifecycleData;
  before_restore: LifecycleData;
  after_restore: LifecycleData;
}

export type HookType = keyof HookData;

/** Each type, with the fields of its data that a hook may change. */
export const CHANGEABLE: { [Type in HookType]: (keyof HookData[Type] & string)[] } = {
  before_model: ['prompt', 'system', 'model'],
  after_model: ['response'],
  tool_selection: [],
  before_tool: ['args', 'command'],
  after_tool: ['result'],
  error_interception: ['message'],
  error_transformation: ['message'],
  error_recovery: [],
  error_logging: [],
  telemetry_collection: ['attributes'],
  custom_logging: [],
  metrics_aggregation: [],
  performance_monitoring: [],
  before_snapshot: [],
  after_snapshot: [],
  before_restore: [],
  after_restore: [],
};

export const HOOK_TYPES = Object.keys(CHANGEABLE) as HookType[];

export type HookConfig = Record<string, unknown>;

export type HookEvent<Type extends HookType = HookType, Config = HookConfig> = {
  [Each in Type]: {
    type: Each;
    /** The name of the hook that is being run. */
    hook: string;
    /** An agent host, such as `claude`; or `clawback`, for its own commands. */
    source: string;
    session?: string;
    /** The project's folder. */
    project?: string;
    /** The hook's `[hooks.config]`. */
    config: Config;
    data: HookData[Each];
  };
}[Type];

/** Nothing, or an empty object, means "continue". */
export interface HookReply<Type extends HookType = HookType> {
  /** Stops, with this reason. */
  stop?: string;
  /** The fields that change. */
  data?: Partial<HookData[Type]>;
  /** Another way to give `data`: a tool's new arguments or command, or a model's new prompt. */
  modified_input?: string | Record<string, unknown>;
  /** From `error_recovery`: asks for another attempt. */
  retry?: boolean;
  /** How long to wait before that attempt. */
  delay_ms?: number;
}
