import type { RuleTable } from '../table.ts';

export const clouds: RuleTable = {
  title: 'Clouds and their storage',
  rule: 'destroy-cloud',
  why: 'This destroys resources or files in a cloud, and no snapshot can return them.',
  safeWay: 'List what would go, with a plan or a dry run, and leave the deleting to the user.',
  rows: [
    {
      programs: 'terraform tofu terragrunt terraspace',
      stops: ['... destroy', '... apply -destroy|--destroy|-replace', 'workspace delete -force', 'state push -force'],
    },
    { programs: 'pulumi', stops: ['destroy|down|dn', 'stack rm|remove'] },
    { programs: 'cdk aws-cdk cdktf', stops: ['destroy'] },
    { programs: 'serverless sls sst', stops: ['remove'] },
    { programs: 'sam amplify ampx copilot eb', stops: ['... delete|terminate'] },
    { programs: 'azd', stops: ['down'] },
    {
      programs: 'aws',
      stops: [
        's3 rb|rm',
        's3 sync --delete * <remote>',
        '* delete|delete-*|batch-delete-*|admin-delete-user|terminate-*|purge-*',
        '* schedule-key-deletion|deregister-image|release-address|close-account',
      ],
      except: [
        '--endpoint-url=<local>',
        'configure',
        '* delete-message*|delete-tags|delete-alarms|delete-change-set|delete-scaling-policy',
      ],
    },
    { programs: 'aws-nuke cloud-nuke', stops: ['--no-dry-run', 'aws'] },
    {
      programs: 'gcloud',
      stops: [
        '... delete|rm|destroy|purge|bulk-delete',
        '... rsync --delete-unmatched-destination-objects * <remote>',
        'sql backups restore',
      ],
      except: ['config|auth|components|topic'],
    },
    { programs: 'gsutil', stops: ['rm|rb', 'rsync -d * <remote>'], except: ['rsync -n'] },
    { programs: 'bq', stops: ['rm|truncate', 'query <empties-sql>', 'load --replace'] },
    {
      programs: 'az',
      stops: [
        '... delete|delete-batch|purge|remove-batch',
        'storage remove',
        'storage blob sync',
        'deployment ... create --mode=complete',
      ],
      except: ['config|alias|extension|account|cache', 'storage blob sync --delete-destination=false'],
    },
    { programs: 'azcopy', stops: ['remove|rm', 'sync --delete-destination * <remote>'] },
    {
      programs: 'doctl oci linode-cli hcloud scw vultr-cli civo exo ibmcloud openstack upctl yc',
      stops: ['... delete|del|rm|remove|destroy|terminate|purge|rebuild|bulk-delete|*-delete'],
      except: ['auth|config|context|plugin|apikey'],
    },
    {
      programs: 's3cmd s4cmd s5cmd',
      stops: ['rb|rm|del', 'sync --delete|--delete-removed * <remote>'],
      except: ['-n'],
    },
    { programs: 'mc mcli', stops: ['rm|rb', 'mirror --remove'], except: ['--fake'] },
    { programs: 'b2', stops: ['rm|delete-*', 'bucket|file delete', 'sync --delete * <remote>'] },
    { programs: 'swift', stops: ['delete'] },
    { programs: 'hdfs hadoop', stops: ['dfs|fs -rm|-rmr -skipTrash', 'namenode -format'] },
  ],
  examples: {
    stops: [
      'tofu -chdir=stacks/eu apply -destroy',
      'aws --region eu-west-1 dynamodb delete-table --table-name carts',
      'aws s3 sync public s3://assets --delete',
      'gcloud storage rm --recursive gs://receipts',
      'az storage blob delete-batch --source scans',
      'hcloud server delete web-2',
      'mc rb --force store/scans',
    ],
    passes: [
      'tofu plan -destroy',
      'aws s3 sync s3://assets public --delete',
      'aws --endpoint-url http://localhost:4566 s3 rb s3://scans',
      'az storage blob show --name purge',
      'gsutil rsync -n -d public gs://assets',
    ],
  },
};
