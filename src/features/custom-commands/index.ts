export { bindArguments } from './bind-arguments.ts';
export { usageOf } from './custom-command.ts';
export { findCustomCommand, listCustomCommands, mistakesInCommands } from './list-custom-commands.ts';
export { type CustomPlan, FailedMidway, planCustomCommand, runCustomCommand } from './run-custom-command.ts';
