import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { type Fields, isTable } from '../../platform/text/json-values.ts';
import type { Engine, EngineMetadata, EngineSetup } from './engine.ts';
import { webAddress } from './http.ts';
import { providerFetch } from './provider-fetch.ts';
import type { SdkModel } from './stream-reply.ts';

interface ProviderConnection {
  baseURL: string;
  apiKey: string;
  fetch: typeof fetch;
}

export interface Provider {
  metadata: Required<EngineMetadata>;
  /** The first is the default. */
  models: [string, ...string[]];
  origin: string;
  originVariable: string;
  /** Completes an address that was given without the API's version. */
  withVersion(path: string): string;
  /** True if a server at another address may ask for no key. */
  keyless?: boolean;
  headers(key: string): Record<string, string>;
  connect(model: string, connection: ProviderConnection): Promise<SdkModel>;
}

function merge(body: Fields, extra: Fields): Fields {
  const merged = Object.entries(extra).map(([key, value]) => {
    const own = body[key];
    return [key, isTable(own) && isTable(value) ? merge(own, value) : value];
  });
  return { ...body, ...Object.fromEntries(merged) };
}

/** An engine for a provider's HTTP API. The SDK loads with the first request. */
export function providerEngine(provider: Provider): Engine {
  const { id, keyVariables } = provider.metadata;
  const address = ({ baseUrl, context }: EngineSetup): URL =>
    baseUrl
      ? webAddress(baseUrl, `engines.${id}.base_url`)
      : webAddress(context.env[provider.originVariable] || provider.origin, provider.originVariable);
  const base = (setup: EngineSetup): string => {
    const { origin, pathname } = address(setup);
    return origin + provider.withVersion(pathname.replace(/\/+$/, ''));
  };
  const authenticated = async (setup: EngineSetup): Promise<boolean> =>
    setup.key !== undefined || (provider.keyless === true && address(setup).origin !== provider.origin);

  return {
    metadata: provider.metadata,
    defaultModel: provider.models[0],
    models: provider.models,
    available: async () => true,
    authenticated,
    async probe(setup) {
      const headers = setup.key ? provider.headers(setup.key) : {};
      const response = await providerFetch(id, setup, 0)(`${base(setup)}/models`, { headers });
      await response.body?.cancel();
    },
    async execute(request, setup) {
      if (!(await authenticated(setup))) {
        throw new ClawbackError('authentication', `${id} has no key`, {
          hint: `Set ${keyVariables[0]}, or run: clawback auth login ${id}`,
        });
      }
      const send = providerFetch(id, setup);
      const withExtra: typeof fetch = (input, init) => {
        const headers = new Headers(init?.headers);
        if (!setup.key) headers.delete('authorization');
        const body = JSON.stringify(merge(JSON.parse(String(init?.body)), request.extra ?? {}));
        return send(input, { ...init, headers, body });
      };
      // Given no key at all, the SDK would look in this process's environment.
      const connection = { baseURL: base(setup), apiKey: setup.key ?? 'none', fetch: withExtra };
      const { streamReply } = await import('./stream-reply.ts');
      return streamReply(id, await provider.connect(request.model, connection), request, setup);
    },
  };
}
