/**
 * Decides whether a project may move a setting from the value that holds to the one that it wants, with nobody's
 * approval. It returns what the change would do ("runs a command") if it may not. It is asked only when the two differ.
 */
export type TrustRule<Value> = (wanted: Value, held: Value) => string | undefined;

/** Every change needs approval, removal too, as with no rule. This only names the risk. */
export const always =
  (risk: string): TrustRule<unknown> =>
  () =>
    risk;

/** For what runs code or reaches outside, and protects nothing: taking it away needs no approval. */
export const unlessEmpty =
  (risk: string): TrustRule<string | unknown[] | undefined> =>
  (wanted) =>
    wanted?.length ? risk : undefined;

export const whenSetTo =
  <Value>(risky: Value, risk: string): TrustRule<Value> =>
  (wanted) =>
    wanted === risky ? risk : undefined;

export const whenLowered =
  (risk: string): TrustRule<number> =>
  (wanted, held) =>
    wanted < held ? risk : undefined;

export const whenRaised =
  (risk: string): TrustRule<number> =>
  (wanted, held) =>
    wanted > held ? risk : undefined;

// With a `!pattern` on either side, order matters and taking one away can widen the list.
const mayExceed = (list: string[], other: string[]): boolean =>
  list.some((item) => !other.includes(item)) || [...list, ...other].some((item) => item.startsWith('!'));

export const whenAdded =
  (risk: string): TrustRule<string[]> =>
  (wanted, held) =>
    wanted.length > 0 && mayExceed(wanted, held) ? risk : undefined;

export const whenRemoved =
  (risk: string): TrustRule<string[]> =>
  (wanted, held) =>
    held.length > 0 && mayExceed(held, wanted) ? risk : undefined;
