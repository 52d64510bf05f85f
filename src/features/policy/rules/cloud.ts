import { byName, Options } from '../shell/options.ts';
import type { Rule } from '../situation.ts';

const VALUED =
  '-n --namespace --context --kube-context --kubeconfig --profile --region --endpoint-url --output --query --project -a --app -s --stack -C --cwd -l --selector -f --filename -R --repo -X --method -H --header';

const KEEPS_DATA =
  'ns|namespaces?|pvc?|persistentvolumes?|persistentvolumeclaims?|crds?|customresourcedefinitions?|statefulsets?|sts|all';

/** Matched against the operands, with a space after each. */
const DESTROYS = byName<RegExp>({
  'terraform tofu terragrunt': /^((run-all|run|stack) )*destroy /,
  pulumi: /^(destroy|down|dn|stack rm) /,
  'cdk aws-cdk cdktf': /^destroy /,
  'serverless sls sst': /^remove /,
  'sam eksctl kops amplify': /^delete /,
  aws: /^(s3 (rb|rm) |\S+ (terminate-|purge-|schedule-key-deletion|batch-delete-|delete-(?!message|tags|alarms)))/,
  'gcloud az doctl oci linode-cli hcloud':
    /^(?!(config|help|alias|auth|context|extension) )((?!(list|show|describe|read|create|deploy) )\S+ ){1,4}(delete|delete-batch|rm|purge|destroy) /,
  'gsutil bq': /^(rm|rb) /,
  azd: /^down /,
  'kubectl oc': new RegExp(`^delete (\\S+,)?(${KEEPS_DATA})[ /,]`),
  helm: /^(uninstall|delete|del|un) /,
  'fly flyctl': /^((apps?|volumes?|vol|postgres|pg|mpg|machines?) )?(destroy|delete) /,
  heroku: /^((apps|addons):)?destroy /,
  vercel: /^((projects?|domains?) )?(rm|remove) /,
  netlify: /^sites:delete /,
  firebase: /^(firestore:(databases:)?delete|database:remove|hosting:sites:delete) /,
  wrangler: /^((d1|r2 bucket|kv namespace|kv:namespace|pages project) )?delete /,
  'supabase neon neonctl': /^(projects|branches|databases) delete /,
  'railway turso pscale': /^((volume|db|database) )?(delete|destroy) /,
  'gh glab': /^(repo|release) delete /,
});

/** Where an option, and no operand, says so. */
function destroysByOption(name: string, line: string, options: Options): boolean {
  if (name === 'aws') return /^s3 sync \S+ s3:/.test(line) && options.has('--delete');
  if (name === 'gh')
    return (
      /^api \/?repos\/[^/]+\/[^/ ]+(\/git\/refs\/\S+)? /.test(line) &&
      /^delete$/i.test(options.value('-X --method') ?? '')
    );
  return line.startsWith('apply ') && options.has('--destroy') && options.value('--destroy') !== 'false';
}

export const cloud: Rule = ({ name, args }) => {
  const pattern = DESTROYS.get(name);
  if (!pattern) return undefined;
  // Terraform's long options have one dash.
  const words = args.map((word) => word.replace(/^-(?=[a-z-]{4})(?!-)/, '--'));
  const options = new Options(words, VALUED);
  const line = `${options.operands.join(' ')} `;
  const destroys = pattern.test(line) || destroysByOption(name, line, options);
  const pretends = options.has('-h --help --dryrun --dry-run --preview-only') && options.value('--dry-run') !== 'none';
  if (!destroys || pretends || line.endsWith(' help ')) return undefined;
  return {
    rule: 'destroy-cloud',
    why: 'This destroys resources outside this machine, and no snapshot can return them.',
    safeWay: 'List what would go, with a plan or a dry run, and leave the deleting to the user.',
  };
};
