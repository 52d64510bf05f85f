import path from 'node:path';
import type { CallToolResult, McpServer } from '@modelcontextprotocol/server';
import { z } from 'zod';
import { type Context, createContext } from '../../context/context.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { toDocument } from '../../platform/text/json-document.ts';
import { parseMoment } from '../../platform/text/time.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import type { Purpose } from '../../store/find-project.ts';
import { openProject, type Project } from '../../store/project.ts';
import { redactorOf } from '../../store/project-secrets.ts';

/** Opens the project of the call, or the one at `folder`. */
export type OpenProject = (purpose?: Purpose, folder?: string) => Promise<Project>;

interface Tool<Shape extends z.ZodRawShape> {
  name: string;
  title: string;
  description: string;
  input: Shape;
  effect: 'reads' | 'records' | 'changes';
  run(args: z.infer<z.ZodObject<Shape>>, open: OpenProject): Promise<object>;
}

export type AddTool = (server: McpServer, context: Context) => void;

const folder = z.string().optional().describe("A folder of the project, which may be gone. Default: the server's own");

export const momentInput = (help: string): z.ZodOptional<z.ZodString> =>
  z
    .string()
    .refine((text) => parseMoment(text, 'start'), 'Use a time such as 2h, yesterday, 14:30 or 2026-03-01')
    .optional()
    .describe(help);

/** What goes to a model holds no secret. */
function resultOf(answer: object, redactor: Redactor, isError = false): CallToolResult {
  const text = JSON.stringify(toDocument(answer), (_, value) =>
    typeof value === 'string' ? redactor.text(value) : value,
  );
  return { content: [{ type: 'text', text }], structuredContent: JSON.parse(text), isError };
}

export function tool<Shape extends z.ZodRawShape>({
  name,
  title,
  description,
  input,
  effect,
  run,
}: Tool<Shape>): AddTool {
  // A mistyped `paths` must not turn into a restore of everything.
  const inputSchema: z.ZodObject = z.strictObject({ ...input, project: folder });
  const annotations = { readOnlyHint: effect === 'reads', destructiveHint: effect === 'changes', openWorldHint: false };
  return (server, { cwd, env, lifecycle }) =>
    void server.registerTool(name, { title, description, inputSchema, annotations }, async ({ project, ...args }) => {
      const warnings: string[] = [];
      const warn = (message: string): void => void (warnings.includes(message) || warnings.push(message));
      // Opened for each call, since the folder and its settings change while the server runs.
      const open: OpenProject = (purpose = 'read', at = String(project ?? '.')) =>
        openProject(createContext({ cwd: path.resolve(cwd, at), env, warn, lifecycle }), purpose);
      const redactor = redactorOf({ cwd: path.resolve(cwd, String(project ?? '.')), env });
      try {
        return resultOf({ ...(await run(args as z.infer<z.ZodObject<Shape>>, open)), warnings }, redactor);
      } catch (error) {
        const { kind, message, details, hint = null } = explain(error);
        return resultOf({ error: { kind, message, details, hint }, warnings }, redactor, true);
      }
    });
}
