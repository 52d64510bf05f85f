import { pinCommand } from '../pin-command.ts';

export default pinCommand('pin');
