import { pinCommand } from '../pin-command.ts';

export default pinCommand('unpin');
