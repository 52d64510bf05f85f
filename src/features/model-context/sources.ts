import path from 'node:path';
import { expandHome } from '../../platform/disk/paths.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { runProgram } from '../../platform/runtime/run-program.ts';
import { withinTime } from '../../platform/runtime/within-time.ts';
import { oneLine } from '../../platform/text/excerpt.ts';
import { isBinary } from '../../platform/text/text-file.ts';
import type { Settings } from '../../settings/settings.ts';
import type { Project } from '../../store/project.ts';
import { bounded, webAddress } from '../engines/http.ts';
import type { TextReader } from '../extensions/text-reader.ts';

export type ContextSource = Settings['sources'][string];

interface SourceRequest {
  project: Project;
  reader: TextReader;
  source: ContextSource;
  /** What follows `SCHEME://`. */
  target: string;
  maxBytes: number;
  signal: AbortSignal;
}

interface JiraIssue {
  key: string;
  fields?: {
    summary?: string;
    description?: string | null;
    status?: { name?: string };
    assignee?: { displayName?: string } | null;
  };
}

const failure = (message: string): ClawbackError => new ClawbackError('execution', message);

function variable({ project }: SourceRequest, name: string): string {
  const value = project.context.env[name]?.trim();
  if (!value) throw failure(`${name} is not set`);
  return value;
}

async function download(
  url: URL,
  authorization: string | undefined,
  { maxBytes, signal }: SourceRequest,
): Promise<string> {
  // fetch drops this header when a redirect leads to another origin.
  const response = await fetch(url, { headers: authorization ? { authorization } : {}, signal });
  if (!response.ok) {
    await response.body?.cancel();
    throw failure(`${url.host} answered ${response.status} ${response.statusText}`.trim());
  }
  const [, charset = ''] = /;\s*charset="?([^\s";]+)/i.exec(response.headers.get('content-type') ?? '') ?? [];
  const { legacyHookDecode, normalizeEncoding } = await import('@exodus/bytes/encoding.js');
  const bytes = await bounded(response, maxBytes).arrayBuffer();
  const text = legacyHookDecode(bytes, normalizeEncoding(charset) ?? 'utf-8').replace(/\r\n?/g, '\n');
  if (isBinary(text)) throw failure('the reply is not text');
  return text;
}

async function fromFile({ project: { root, context }, reader, target, maxBytes }: SourceRequest): Promise<string> {
  const named = expandHome(target, context.userHome);
  // Approving a path in the project does not approve wherever a link that is put there later may lead.
  const within = path.isAbsolute(named) || named.startsWith('../') ? undefined : root;
  return reader.read(path.resolve(root, named), { within, maxBytes });
}

async function fromWeb(fetching: SourceRequest): Promise<string> {
  const { uri, token_env } = fetching.source;
  return download(webAddress(uri, 'uri'), token_env && `Bearer ${variable(fetching, token_env)}`, fetching);
}

async function fromJira(fetching: SourceRequest): Promise<string> {
  const { project, source, target } = fetching;
  if (!/^[A-Z]\w*-\d+$/i.test(target)) throw failure(`"${target}" is not an issue's key, such as SHOP-12`);
  const site = webAddress(source.base_url || variable(fetching, 'JIRA_BASE_URL'), "Jira's base URL");
  const token = variable(fetching, source.token_env || 'JIRA_API_TOKEN');
  const email = project.context.env.JIRA_EMAIL;
  // Version 2 gives the description as text, and both Cloud and Data Center have it.
  const url = new URL(`${site.pathname.replace(/\/$/, '')}/rest/api/2/issue/${target}`, site);
  url.search = 'fields=summary,status,assignee,description';
  const authorization = email ? `Basic ${Buffer.from(`${email}:${token}`).toString('base64')}` : `Bearer ${token}`;
  const body = await download(url, authorization, fetching);
  const { key, fields }: JiraIssue = body.trimStart().startsWith('{') ? JSON.parse(body) : {};
  if (!fields) throw failure(`${site.host} did not answer with an issue`);
  const facts = `Status: ${fields.status?.name ?? 'unknown'}\nAssignee: ${fields.assignee?.displayName ?? 'nobody'}`;
  return `${key}: ${fields.summary ?? ''}\n${facts}\n\n${fields.description?.replaceAll('\r\n', '\n') ?? ''}`;
}

async function fromBraingrid({ project, target, maxBytes, signal }: SourceRequest): Promise<string> {
  const [, owner, requirement] = /^(?:(\w[\w-]*)\/)?(\w[\w-]*)$/.exec(target) ?? [];
  if (!requirement) throw failure(`"${target}" is not a requirement, such as REQ-12 or PROJ-3/REQ-12`);
  const args = ['requirement', 'show', requirement, ...(owner ? ['-p', owner] : []), '--format', 'markdown'];
  const env = { ...project.context.env, NO_COLOR: '1' };
  const { code, stdout, stderr } = await runProgram('braingrid', args, { cwd: project.root, env, maxBytes, signal });
  if (code !== 0) throw failure(`braingrid exited with ${code}: ${oneLine(stderr || stdout, 300)}`);
  return stdout;
}

const READERS = new Map([
  ['file', fromFile],
  ['http', fromWeb],
  ['https', fromWeb],
  ['jira', fromJira],
  ['braingrid', fromBraingrid],
]);

/** A source's text, within its time and size limits. */
export async function readSource(project: Project, reader: TextReader, source: ContextSource): Promise<string> {
  const [, scheme = 'file', target = ''] = /^(?:([a-z]+):\/\/)?(.*)$/is.exec(source.uri) ?? [];
  const read = READERS.get(scheme.toLowerCase());
  if (!read) throw failure(`${scheme}:// is none of ${[...READERS.keys()].join(', ')}`);
  const text = await withinTime({ seconds: source.timeout, name: 'it' }, (signal) =>
    read({ project, reader, source, target, maxBytes: source.max_kb * 1024, signal }),
  );
  if (!text.trim()) throw failure('it is empty');
  return text;
}
