import { spawnSync } from 'node:child_process';
import os from 'node:os';

const firstLine = (program, ...args) => spawnSync(program, args, { encoding: 'utf8' }).stdout?.split('\n')[0];

export function describeMachine(folder) {
  const facts = {
    cpu: `${os.availableParallelism()} x ${os.cpus()[0]?.model}`,
    system: `${os.type()} ${os.release()}`,
    disk: firstLine('findmnt', '--noheadings', '--output', 'FSTYPE', '--target', folder),
    load: `load ${os.loadavg()[0].toFixed(1)}`,
    node: `Node ${process.versions.node}`,
    git: firstLine('git', '--version'),
    restic: firstLine('restic', 'version')?.replace(/ (\(|compiled).*/, ''),
    jj: firstLine('jj', '--version'),
  };
  return Object.fromEntries(Object.entries(facts).filter(([, fact]) => fact));
}

export function figure({ atMost, ...rest }) {
  if (!Number.isFinite(rest.value)) throw new Error(`"${rest.name}" was not measured`);
  return atMost === undefined ? rest : { ...rest, at_most: atMost, met: rest.value <= atMost };
}

const number = (value) => Number(value.toPrecision(3)).toLocaleString('en', { maximumFractionDigits: 4 });

export function printFigure({ suite, group, name, value, unit, samples, at_most: atMost, met }, previous) {
  if (previous?.suite !== suite || previous.group !== group) console.log(`\n${suite}: ${group}`);
  const notes = [
    samples && `${number(Math.min(...samples))} to ${number(Math.max(...samples))} in ${samples.length} runs`,
    met !== undefined && `${met ? 'met' : 'MISSED'}: at most ${atMost} ${unit}`,
  ];
  const line = `  ${name.padEnd(48)}${number(value).padStart(8)} ${unit.padEnd(6)} ${notes.filter(Boolean).join('; ')}`;
  console.log(line.trimEnd());
}
