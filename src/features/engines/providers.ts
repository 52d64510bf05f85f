import type { Provider } from './provider-engine.ts';

const endingIn =
  (version: string) =>
  (path: string): string =>
    /\/v\d\w*$/.test(path) ? path : `${path}/${version}`;

export const providers: Provider[] = [
  {
    metadata: { id: 'claude', name: 'Claude', description: "Anthropic's API", keyVariables: ['ANTHROPIC_API_KEY'] },
    models: ['claude-sonnet-5-5', 'claude-opus-5-5', 'claude-haiku-5-5'],
    origin: 'https://api.anthropic.com',
    originVariable: 'ANTHROPIC_BASE_URL',
    withVersion: endingIn('v1'),
    headers: (key) => ({ 'x-api-key': key, 'anthropic-version': '2023-06-01' }),
    connect: async (model, connection) => (await import('@ai-sdk/anthropic')).createAnthropic(connection)(model),
  },
  {
    metadata: {
      id: 'openai',
      name: 'OpenAI',
      description: "OpenAI's API, or a local server that speaks it",
      keyVariables: ['OPENAI_API_KEY'],
    },
    models: ['gpt-5.5', 'gpt-5.4', 'gpt-5.4-mini'],
    origin: 'https://api.openai.com',
    originVariable: 'OPENAI_BASE_URL',
    withVersion: (path) => path || '/v1',
    keyless: true,
    headers: (key) => ({ authorization: `Bearer ${key}` }),
    // Local servers all have Chat Completions, and only some have Responses.
    connect: async (model, connection) => (await import('@ai-sdk/openai')).createOpenAI(connection).chat(model),
  },
  {
    metadata: {
      id: 'gemini',
      name: 'Gemini',
      description: "Google's Gemini API",
      keyVariables: ['GEMINI_API_KEY', 'GOOGLE_GENERATIVE_AI_API_KEY', 'GOOGLE_API_KEY'],
    },
    models: ['gemini-flash-latest', 'gemini-pro-latest', 'gemini-flash-lite-latest'],
    origin: 'https://generativelanguage.googleapis.com',
    originVariable: 'GOOGLE_GEMINI_BASE_URL',
    withVersion: endingIn('v1beta'),
    headers: (key) => ({ 'x-goog-api-key': key }),
    connect: async (model, connection) => (await import('@ai-sdk/google')).createGoogleGenerativeAI(connection)(model),
  },
];
