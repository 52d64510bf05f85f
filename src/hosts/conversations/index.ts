import type { ConversationsOf } from '../../features/rewind/conversations.ts';
import { findHost } from '../index.ts';

/** A turn may also be of a host that a newer clawback recorded. */
export const conversationsOf: ConversationsOf = async (name) => {
  const host = findHost(name);
  return { title: host?.title ?? name, ...(await host?.conversations?.()) };
};
