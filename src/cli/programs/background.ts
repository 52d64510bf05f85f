import { createContext } from '../../context/context.ts';
import { doLeftWork } from '../../daemon/background.ts';

void doLeftWork(createContext(), JSON.parse(process.argv[2] ?? '{}'));
