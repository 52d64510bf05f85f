import { section, toggle } from '../define.ts';

export const lessons = section({
  enabled: toggle({
    default: true,
    help: "Brief an agent at a session's start, and remind it before it edits a file that was rolled back",
  }),
});
