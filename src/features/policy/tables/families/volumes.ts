import type { RuleTable } from '../table.ts';

export const volumes: RuleTable = {
  title: "Containers' volumes",
  rule: 'delete-volume',
  why: 'This deletes container volumes, where databases keep their data, and no snapshot can return them.',
  safeWay: 'Leave the volumes: `docker compose down` without -v stops and removes all the rest.',
  rows: [
    {
      programs: 'docker podman nerdctl finch',
      stops: [
        'volume rm|remove|prune',
        'compose down -v|--volumes',
        'system prune --volumes',
        'system reset',
        'machine rm|reset',
      ],
    },
    { programs: 'docker-compose podman-compose sail', stops: ['down -v|--volumes'] },
    { programs: 'colima limactl orb orbctl', stops: ['delete|reset|factory-reset'] },
    { programs: 'ddev', stops: ['delete --omit-snapshot|-O', 'stop --remove-data|-R --omit-snapshot|-O'] },
    { programs: 'lando vagrant', stops: ['destroy'] },
    { programs: 'wsl wsl.exe', stops: ['--unregister'] },
    { programs: 'lxc incus', stops: ['delete|rm', 'storage ... delete'] },
    { programs: 'multipass', stops: ['purge', 'delete -p|--purge'] },
  ],
  examples: {
    stops: [
      'podman volume prune --force',
      'docker compose --env-file .env.dev down --volumes',
      'colima delete',
      'vagrant destroy -f',
      'limactl factory-reset default',
      'ddev stop --remove-data --omit-snapshot',
    ],
    passes: [
      'docker compose -p shop-e2e down -v',
      'docker volume rm shop_test_pgdata',
      'docker image prune --all',
      'docker volume inspect pgdata',
    ],
  },
};
