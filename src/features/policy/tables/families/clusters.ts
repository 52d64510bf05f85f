import type { RuleTable } from '../table.ts';

export const clusters: RuleTable = {
  title: 'Clusters',
  rule: 'destroy-cloud',
  why: 'This destroys a cluster, or what holds data in one, and no snapshot can return it.',
  safeWay: 'List what would go, with a plan or a dry run, and leave the deleting to the user.',
  rows: [
    {
      programs: 'kubectl oc k microk8s.kubectl',
      stops: [
        'delete ns|ns/*|namespace*|project|project/*|pv|pv/*|pvc*|persistentvolume*|volumesnapshot*',
        'delete crd*|customresourcedefinition*|sts|sts/*|statefulset*|secret|secrets|secret/*|node|nodes|all',
        'delete *,pv*|*,ns*|*,secret*|*,sts*|*,statefulset*|all,*|pv,*|ns,*|sts,*|secret,*',
        'delete deploy*|svc|service*|cm|configmap* --all|-A|--all-namespaces',
        'delete cluster|clusters|cluster.*|clusters.*|postgres*|mysql*|kafka*|elasticsearch*|backup*',
        'delete -k|--kustomize',
        'delete <deletes-cluster-data>',
        'apply --prune --all',
      ],
      except: ['--context=kind-*|k3d-*|minikube|docker-desktop|orbstack|rancher-desktop'],
    },
    {
      programs: 'helm',
      stops: ['uninstall|delete|del|un'],
      except: ['--kube-context=kind-*|k3d-*|minikube|docker-desktop|orbstack|rancher-desktop'],
    },
    { programs: 'helmfile', stops: ['destroy|delete'] },
    { programs: 'eksctl kops clusterctl rosa', stops: ['delete'] },
    { programs: 'kubeadm talosctl k0s', stops: ['reset'] },
    { programs: 'argocd', stops: ['app|appset|proj delete'], except: ['--cascade=false'] },
    { programs: 'flux', stops: ['uninstall', 'delete'] },
    { programs: 'istioctl', stops: ['uninstall --purge'] },
    { programs: 'nomad', stops: ['job stop -purge', 'stop -purge', 'volume|namespace|var delete|purge'] },
    { programs: 'consul', stops: ['kv delete -recurse'] },
    { programs: 'etcdctl', stops: ['del --prefix|--from-key', 'rm -r|--recursive', 'member remove'] },
    {
      programs: 'ceph rbd rados',
      stops: ['osd pool delete|rm', 'osd purge|destroy', 'fs rm', 'rm|rmpool|purge', 'snap purge|rm'],
    },
    { programs: 'virsh', stops: ['undefine --remove-all-storage|--storage', 'vol-delete|vol-wipe|pool-delete'] },
    { programs: 'qm pct', stops: ['destroy'] },
  ],
  examples: {
    stops: [
      'kubectl -n shop delete statefulset ledger',
      'kubectl delete secret signing-key',
      'helmfile -e live destroy',
      'etcdctl del --prefix /registry',
    ],
    passes: [
      'kubectl delete pod -n ns ledger-0',
      'kubectl --context kind-dev delete namespace shop',
      'helm rollback ledger 3',
      'kind delete cluster',
    ],
  },
};
