export { verifySnapshots } from './verify.ts';
