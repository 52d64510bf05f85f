import { Redactor } from '../../src/secrets/redactor.ts';

/** That of a project with no secret file. */
export const redactor = new Redactor(() => []);
