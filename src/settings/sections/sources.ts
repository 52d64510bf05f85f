import { amount, namedSections, text } from '../define.ts';
import { unlessEmpty } from '../trust-rules.ts';

export const sourceDefaults = { uri: '', base_url: '', token_env: '', timeout: 10, max_kb: 256 };

/** `[sources.NAME]`: what `context` reads from elsewhere. */
export const sources = namedSections(
  {},
  {
    uri: text({
      default: sourceDefaults.uri,
      help: 'A path, or an address that starts with file://, http://, https://, jira:// or braingrid://',
      trust: unlessEmpty('reads from outside the project'),
    }),
    base_url: text({
      default: sourceDefaults.base_url,
      help: "The Jira site's address, in place of JIRA_BASE_URL",
      trust: unlessEmpty('redirects credentials'),
    }),
    token_env: text({
      default: sourceDefaults.token_env,
      help: 'The environment variable that holds the token to send',
      trust: unlessEmpty('sends a credential'),
    }),
    timeout: amount({
      default: sourceDefaults.timeout,
      min: 0.1,
      max: 600,
      help: 'Seconds to wait for the source',
    }),
    max_kb: amount({
      default: sourceDefaults.max_kb,
      min: 1,
      max: 10_240,
      help: 'A larger source fails',
    }),
  },
);
