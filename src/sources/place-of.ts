import { fromRaw, type RawPath, resolveRaw, toRaw } from '../platform/text/raw-path.ts';
import type { Project } from '../store/project.ts';

/** Where a snapshot's path is on disk. */
export const rawPlaceOf = ({ root }: Project, path: RawPath): RawPath => resolveRaw(toRaw(root), path);

export const placeOf = (project: Project, path: RawPath): string => fromRaw(rawPlaceOf(project, path));
