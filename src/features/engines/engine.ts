import type { Context } from '../../context/context.ts';

export interface EngineMetadata {
  /** Its name in commands, and in `[engines.ID]`. */
  id: string;
  name: string;
  description: string;
  /** The variables that may hold its key, the first one winning. An engine that takes no key has none. */
  keyVariables?: string[];
}

export interface EngineRequest {
  /** Empty for an engine that picks its own. */
  model: string;
  prompt: string;
  system?: string;
  temperature?: number;
  maxTokens?: number;
  /** More fields for the body of the provider's request, under the provider's own names. */
  extra?: Record<string, unknown>;
}

export interface Usage {
  inputTokens: number;
  outputTokens: number;
  totalTokens: number;
  /** The part of the input that came from the provider's cache, if any did. */
  cachedTokens?: number;
}

export interface EngineResponse {
  content: string;
  /** Absent if the engine does not report it. */
  usage?: Usage;
  model: string;
  /** The reply as the provider or the program gave it. Of a stream, this is the list of its events. */
  raw?: unknown;
}

/** What an engine is given with each question. */
export interface EngineSetup {
  context: Context;
  /** From `keyVariables`, or else from `clawback auth login`. */
  key?: string;
  /** `[engines.ID] base_url`. */
  baseUrl?: string;
  /** Fires when the time is up, or the caller gives up. */
  signal: AbortSignal;
  /** Takes each piece of the reply as it arrives. An engine that cannot stream need not call it. */
  onText?(piece: string): void;
}

export interface Engine {
  metadata: EngineMetadata;
  defaultModel: string;
  /** Names that are known to work. Any other is passed on as it is. */
  models: string[];
  /** Whether it can run on this machine at all. */
  available(setup: EngineSetup): Promise<boolean>;
  /** Whether it has a key or a login. */
  authenticated(setup: EngineSetup): Promise<boolean>;
  /** Rejects if the reply was cut off or refused. */
  execute(request: EngineRequest, setup: EngineSetup): Promise<EngineResponse>;
  /** For `engines health`: reaches the service without spending tokens, and rejects if that fails. */
  probe?(setup: EngineSetup): Promise<void>;
}

export function usageOf(
  inputTokens: number | undefined,
  outputTokens: number | undefined,
  cachedTokens?: number,
): Usage | undefined {
  if (inputTokens === undefined || outputTokens === undefined) return undefined;
  return {
    inputTokens,
    outputTokens,
    totalTokens: inputTokens + outputTokens,
    ...(cachedTokens ? { cachedTokens } : {}),
  };
}
