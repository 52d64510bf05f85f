import preset from '@commitlint/config-conventional';
import type { Plugin, QualifiedRules } from '@commitlint/types';
// @ts-expect-error The package has no types.
import createPreset from 'conventional-changelog-conventionalcommits';
import { isExempt } from './exempt.ts';
import { plugin } from './plugin.ts';
import { BODY_COLUMNS, SUBJECT_LIMIT, TYPES } from './subject.ts';

/** A commitlint config with nothing left to load. */
export interface RuleSet {
  rules: QualifiedRules;
  plugins?: Plugin[];
  parserPreset?: { parserOpts?: object };
  ignores?: ((message: string) => boolean)[];
  defaultIgnores?: boolean;
}

/** `@commitlint/config-conventional` as it is. Without its parser's options, `feat!:` would fail. */
export const stock: RuleSet = { rules: preset.rules, parserPreset: { parserOpts: createPreset().parser } };

/** Accepts all that `stock` does. */
export const conventional: RuleSet = {
  ...stock,
  plugins: [plugin],
  ignores: [isExempt],
  rules: {
    ...stock.rules,
    'type-enum': [2, 'always', TYPES],
    // The stock rule takes a subject that starts with a name for a capitalised sentence.
    'subject-case': [0],
    'subject-lower-case-verb': [2, 'always'],
    'subject-imperative': [1, 'always'],
  },
};

export const strict: RuleSet = {
  ...conventional,
  rules: {
    ...conventional.rules,
    'header-max-length': [2, 'always', SUBJECT_LIMIT.conventional],
    'subject-imperative': [2, 'always'],
  },
};

export const imperative: RuleSet = {
  plugins: [plugin],
  ignores: [isExempt],
  rules: {
    'header-trim': [2, 'always'],
    'header-max-before-reference': [2, 'always', SUBJECT_LIMIT.imperative],
    'header-capitalised': [2, 'always'],
    'header-imperative': [2, 'always'],
    'header-no-period': [2, 'always'],
    'header-then-blank': [2, 'always'],
    'body-wrapped': [2, 'always', BODY_COLUMNS],
    'body-explains': [1, 'always'],
    'code-in-backticks': [1, 'always'],
  },
};
