import fs from 'node:fs';
import path from 'node:path';
import { type MessagePort, threadId } from 'node:worker_threads';
import { type Context, createContext } from '../context/context.ts';
import type { BackgroundSnapshot } from '../engine/capture/background-snapshot.ts';
import { handleHook } from '../hosts/handle-hook.ts';
import type { WatcherCall } from './answer-call.ts';
import { type LeftWork, saveInBackground } from './background.ts';
import { Inotify } from './inotify.ts';
import { InterimSaves } from './interim-saves.ts';
import { watchFolder } from './places.ts';
import type { ThreadReport, ThreadRequest, ThreadSetup } from './project-threads.ts';
import { WatchedProjects } from './watched-projects.ts';

/** Runs a command that was typed by hand. What it is given and gives are the command line's own business. */
export type CommandRunner = (body: string, context: Context) => Promise<string | undefined>;

/** Serves the calls for one project. The thread ends by itself, once it is told to and has no work left. */
export function serveProject(port: MessagePort, { home, root }: ThreadSetup, runCommand: CommandRunner): void {
  const cookies = path.join(watchFolder({ home }), `cookies-${process.pid}-${threadId}`);
  const interim = new InterimSaves(root, track);
  const projects = new WatchedProjects(
    Inotify.ifTrusted(cookies),
    (changed) => changed === root && interim.noteChange(),
  );
  const running = new Set<Promise<unknown>>();

  function track(work: Promise<string | undefined> | Promise<void>, id?: number): void {
    const report = (text?: string): void => {
      running.delete(done);
      port.postMessage({ id, text, projects: projects.list(), declined: projects.declined } satisfies ThreadReport);
    };
    const done: Promise<void> = work.then(
      (text) => report(text ?? undefined),
      () => report(),
    );
    running.add(done);
  }

  async function answer(
    { words: [verb, host = ''], body, cwd, env }: WatcherCall,
    deadline: number,
  ): Promise<string | undefined> {
    const context = createContext({ cwd, env: { ...env, CLAWBACK_HOME: home }, changeFeed: projects.feed });
    const save = (snapshot: BackgroundSnapshot): void => track(saveInBackground(context, snapshot));
    // In this process, the end of a call goes on being recorded after the answer.
    const inBackground = (snapshot: BackgroundSnapshot): void => (snapshot.ends ? undefined : save(snapshot));
    interim.use(context);
    if (verb === 'command') return runCommand(body, context);
    if (verb === 'hook') {
      const { stdout, exitCode } = await handleHook(host, body, context, {
        timeoutMs: deadline - Date.now(),
        inBackground,
      });
      return exitCode === 0 ? stdout.trimEnd() : undefined;
    }
    const { snapshot }: LeftWork = JSON.parse(body);
    if (snapshot) save(snapshot);
    // Twice: the first finds the folders, and the second has them watched.
    else for (let round = 0; round < 2; round++) await interim.save();
    return '';
  }

  port.on('message', async (request: ThreadRequest) => {
    if (request) return track(answer(request.call, request.deadline), request.id);
    interim.stop();
    while (running.size > 0) await Promise.all(running);
    projects.close();
    fs.rmSync(cookies, { recursive: true, force: true });
    port.close();
  });
}
