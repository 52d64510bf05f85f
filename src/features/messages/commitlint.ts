import * as styles from './styles.ts';

/** A shareable commitlint config. It is typed loosely, so that using it needs none of commitlint's types. */
export interface CommitlintConfig {
  rules: Record<string, unknown>;
}

/** The `imperative` style. */
export const imperative: CommitlintConfig = styles.imperative;

/** The `conventional-strict` style. */
export const strict: CommitlintConfig = styles.strict;

/** The `conventional` style. */
const conventional: CommitlintConfig = styles.conventional;
export default conventional;
