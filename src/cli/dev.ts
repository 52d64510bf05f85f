// The entry point for development: `npx tsx src/cli/dev.ts COMMAND`.
import { main } from './main.ts';

await main('clawback', process.argv.slice(2));
