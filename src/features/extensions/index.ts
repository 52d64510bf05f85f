export { type ExtensionScope, openScope } from './scope.ts';
