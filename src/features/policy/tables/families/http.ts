import type { RuleTable } from '../table.ts';

export const http: RuleTable = {
  title: 'HTTP requests',
  rule: 'delete-remote',
  why: 'This asks another host to delete something, and no snapshot can return it.',
  safeWay: 'Fetch it first to show what would go, and leave the deleting to the user.',
  rows: [
    {
      programs: 'curl curlie',
      stops: ['-X|--request=DELETE', '<sends-deletion>', '<empties-sql>'],
      except: ['** <local>', '--url=<local>', '--unix-socket'],
    },
    { programs: 'wget', stops: ['--method=DELETE'], except: ['** <local>'] },
    {
      programs: 'http https xh xhs httpie',
      stops: ['DELETE', '<sends-deletion>'],
      except: ['** <local>', '--offline'],
    },
  ],
  examples: {
    stops: [
      'curl -sX DELETE https://search.example.com/products',
      'curl https://api.example.com/graphql -d \'{"query":"mutation { volumeDelete(id: 7) }"}\'',
      'xh delete api.example.com/teams/4',
      'ssh web1 curl -X DELETE localhost:9200/products',
      'http DELETE api.example.com/teams/4 -h',
      'curl --socks5 localhost:1080 -X DELETE https://search.example.com/products',
    ],
    passes: [
      'curl -X DELETE http://127.0.0.1:8000/carts/4',
      'http DELETE :3000/carts/4',
      'curl https://api.example.com/docs/delete',
    ],
  },
};
