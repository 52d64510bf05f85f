import { amount, namedSections, shaped, text } from '../define.ts';
import { always } from '../trust-rules.ts';

export const ENGINE_TIMEOUT = 300;

/** `[engines]`, and `[engines.ID]` for each engine, those that a program adds too. */
export const engines = namedSections(
  {
    default: text({
      default: '',
      help: 'The engine to use. Unset, it is the first of claude, openai and gemini that has a key',
      trust: always('chooses who gets your code'),
    }),
  },
  {
    default_model: text({ default: '', help: "The model to use, in place of the engine's own" }),
    temperature: shaped<number | undefined>((z) => z.number().min(0).max(2), {
      default: undefined,
      help: 'From 0 to 2. Unset, the provider decides',
    }),
    max_tokens: shaped<number | undefined>((z) => z.int().min(1), {
      default: undefined,
      help: "The longest reply. Unset, it is the model's own limit",
    }),
    base_url: text({
      default: '',
      help: "The address of the provider's API, or of a local server",
      trust: always('redirects credentials and prompts'),
    }),
    timeout: amount({
      default: ENGINE_TIMEOUT,
      min: 0.1,
      max: 86_400,
      help: 'Seconds to wait for a whole reply',
    }),
  },
);
