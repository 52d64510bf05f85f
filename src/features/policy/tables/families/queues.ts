import type { RuleTable } from '../table.ts';

export const queues: RuleTable = {
  title: 'Queues and indexes',
  rule: 'purge-queue',
  why: 'This deletes a queue, a topic or an index with all that is in it, and no snapshot can return that.',
  safeWay: 'Make a new one beside it, or leave the deleting to the user.',
  rows: [
    { programs: 'kafka-topics kafka-topics.sh', stops: ['--delete'] },
    {
      programs: 'kafka-consumer-groups kafka-consumer-groups.sh',
      stops: ['--delete|--delete-offsets', '--reset-offsets --execute'],
    },
    { programs: 'kafka-delete-records kafka-delete-records.sh', stops: ['--offset-json-file'] },
    {
      programs: 'rpk kaf kafkactl confluent pulsar-admin',
      stops: ['... delete|trim-prefix|truncate|clear-backlog'],
      except: ['profile|config|context'],
    },
    { programs: 'rabbitmqctl', stops: ['reset|force_reset|purge_queue|delete_queue|delete_vhost'] },
    { programs: 'rabbitmqadmin', stops: ['... purge|delete'] },
    { programs: 'nats', stops: ['stream|str|s|kv|object|obj|consumer rm|del|delete|purge'], except: ['kv del * *'] },
    { programs: 'gcloud', stops: ['pubsub subscriptions seek --time'] },
    { programs: 'celery', stops: ['purge'] },
    { programs: 'temporal tctl', stops: ['... namespace delete', 'workflow delete|terminate --query'] },
    { programs: 'solr', stops: ['delete'] },
    { programs: 'algolia', stops: ['indices|index|objects clear|delete'] },
    { programs: 'curator_cli', stops: ['delete_indices|delete-indices|delete_snapshots|delete-snapshots'] },
    { programs: 'influx', stops: ['delete', 'bucket|org delete'] },
  ],
  examples: {
    stops: [
      'kafka-topics.sh --bootstrap-server broker:9092 --topic payments --delete',
      'rabbitmqctl -p shop purge_queue mail',
      'nats stream purge EVENTS',
      'celery -A shop purge -f',
      'nats kv del CARTS -f -s nats://broker:4222',
    ],
    passes: [
      'kafka-topics.sh --bootstrap-server broker:9092 --describe',
      'kafka-consumer-groups.sh --group mail --reset-offsets --to-earliest',
      'rabbitmqctl list_queues',
      'nats kv del CARTS cart-4',
    ],
  },
};
