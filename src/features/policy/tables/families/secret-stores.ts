import type { RuleTable } from '../table.ts';

export const secretStores: RuleTable = {
  title: 'Secret stores',
  rule: 'delete-secret',
  why: 'This deletes a secret or a key. It may be the only copy, and what it encrypts goes with it.',
  safeWay: 'Add a new one beside it, and tell the user that the old one can go.',
  rows: [
    {
      programs: 'vault bao',
      stops: [
        'delete',
        'kv destroy',
        'kv metadata delete',
        'secrets|auth disable',
        'namespace|policy delete',
        'lease revoke -prefix',
      ],
    },
    { programs: 'op', stops: ['item|document|vault|user delete|remove|rm'], except: ['--archive'] },
    { programs: 'bw bws', stops: ['delete --permanent|-p', 'secret|project delete'] },
    { programs: 'doppler infisical', stops: ['... delete'] },
    { programs: 'pass gopass', stops: ['rm|remove|delete'] },
    { programs: 'chamber', stops: ['delete'] },
    { programs: 'gpg gpg2', stops: ['--delete-secret-key*|--delete-secret-and-public-key*'] },
    { programs: 'security', stops: ['delete-keychain|delete-*-password|delete-identity'] },
    { programs: 'secret-tool', stops: ['clear'] },
    { programs: 'gh glab', stops: ['secret|variable delete|remove'] },
    { programs: 'wrangler fly flyctl supabase', stops: ['secret|secrets delete|unset'] },
    { programs: 'vercel vc', stops: ['env rm|remove -y|--yes', 'env rm|remove * production'] },
    { programs: 'netlify netlify-cli ntl', stops: ['env:unset|env:delete|env:remove'] },
    { programs: 'firebase firebase-tools', stops: ['*:secrets:destroy'] },
    { programs: 'docker podman', stops: ['secret rm|remove'] },
  ],
  examples: {
    stops: [
      'vault kv metadata delete apps/billing',
      'op vault delete Shared',
      'doppler secrets delete SIGNING_KEY',
      'gpg --batch --delete-secret-keys 0A1B2C3D',
    ],
    passes: [
      'vault kv get apps/billing',
      'vault kv delete apps/billing',
      'op item delete Router --archive',
      'gpg --delete-keys 0A1B2C3D',
    ],
  },
};
