import type { RuleTable } from '../table.ts';

export const hosting: RuleTable = {
  title: 'Hosting platforms',
  rule: 'destroy-cloud',
  why: 'This destroys a hosted application or its data, and no snapshot can return it.',
  safeWay: 'List what would go, with a plan or a dry run, and leave the deleting to the user.',
  rows: [
    {
      programs: 'fly flyctl',
      stops: ['destroy', '... destroy|delete', 'machine|machines|m|apps|app|volumes|volume|vol|v remove|rm'],
      except: ['secrets|tokens'],
    },
    { programs: 'heroku dokku', stops: ['destroy|*:destroy|apps:delete|addons:remove'] },
    {
      programs: 'vercel vc',
      stops: [
        'rm|remove',
        'project|projects|domain|domains|dns|blob|integration-resource ... rm|remove|del|delete-store',
      ],
    },
    { programs: 'netlify netlify-cli ntl', stops: ['sites:delete|blobs:delete'] },
    {
      programs: 'firebase firebase-tools',
      stops: ['*:delete|database:remove|hosting:disable'],
      except: ['hosting:channel:delete'],
    },
    { programs: 'wrangler', stops: ['... delete', 'd1 time-travel restore'], except: ['--local', 'secret'] },
    { programs: 'supabase', stops: ['projects|branches|functions delete', 'storage rm'], except: ['--local'] },
    {
      programs: 'neon neonctl',
      stops: ['projects|branches|branch|databases|database delete', 'branches|branch reset|restore'],
    },
    { programs: 'railway', stops: ['delete|down', '... delete|rm|remove'], except: ['variable|variables'] },
    {
      programs: 'turso pscale xata upstash render koyeb northflank platform upsun atlas avn modal',
      stops: ['... delete|destroy|terminate|rm|*:delete'],
      except: ['config|auth'],
    },
    { programs: 'kamal', stops: ['remove', 'accessory remove'] },
    { programs: 'cf', stops: ['delete|delete-*|purge-*'] },
  ],
  examples: {
    stops: [
      'flyctl volumes destroy vol_81x',
      'heroku addons:destroy postgresql-round-2',
      'wrangler r2 bucket delete scans',
      'firebase firestore:delete --all-collections',
      'turso db destroy shop',
      'fly apps rm shop',
      'fly vol rm vol_81x',
      'heroku apps:destroy --confirm help --app help',
    ],
    passes: [
      'flyctl deploy',
      'heroku ps:restart',
      'wrangler kv key delete greeting --local',
      'vercel project inspect shop',
    ],
  },
};
