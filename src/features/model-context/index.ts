export { type BuiltContext, ContextBuilder, type ContextRequest } from './context-builder.ts';
export { parseInvocation } from './invocation.ts';
