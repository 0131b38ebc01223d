// Completions for bash, zsh and fish, made from the programs' own lists of commands and options.
import { buildProgram } from '../dist/agent/cli/main.js';
import { OPTIONS } from '../dist/agent/daemon/options.js';

/** @typedef {{ path: string, commands: string[], options: string[], values: [string, string][] }[]} Table */

/**
 * For each command line so far, such as "nodeinfo ddns", the words that may follow.
 * @type {(command: import('commander').Command, path?: string[]) => Table}
 */
function wordsAfter(command, path = [command.name()]) {
  const options = command
    .createHelp()
    .visibleOptions(command)
    .flatMap(({ long }) => long ?? []);
  const commands = command
    .createHelp()
    .visibleCommands(command)
    .filter((child) => child.name() !== 'help');
  /** @type {[string, string][]} */
  const values = command.options.flatMap(({ long, argChoices }) =>
    long && argChoices ? [[long, argChoices.join(' ')]] : [],
  );
  const own = { path: path.join(' '), commands: commands.map((child) => child.name()), options, values };
  return [...commands.flatMap((child) => wordsAfter(child, [...path, child.name()])), own];
}

const TABLES = {
  nodeinfo: wordsAfter(await buildProgram()),
  nodeinfod: [
    { path: 'nodeinfod', commands: [], values: [], options: Object.keys(OPTIONS).map((name) => `--${name}`) },
  ],
};

const TAKES_INTERFACE = '-i|--interface|scan|watch|probe';

/** @type {(table: Table, assign: (words: string) => string) => string} */
const cases = (table, assign) =>
  table
    .map(
      ({ path, commands, options }) => `    "${path} "*) ${assign([...commands, ...options].join(' '))} ;;`,
    )
    .join('\n');

/**
 * The branches for an option that takes one of a few words, which come before those for the options themselves.
 * @type {(table: Table, assign: (words: string) => string) => string}
 */
const valueCases = (table, assign) =>
  table
    .flatMap(({ path, values }) =>
      values.map(([option, words]) => `    "${path} "*"${option} ") ${assign(words)} ;;\n`),
    )
    .join('');

/** @type {(program: string, table: Table) => string} */
const bash = (program, table) => `# bash completion for ${program}
_${program}() {
  local choices
  case "${program} \${COMP_WORDS[*]:1:COMP_CWORD-1} " in
${valueCases(table, (words) => `COMPREPLY=($(compgen -W "${words}" -- "$2")); return`)}${cases(table, (words) => `choices="${words}"`)}
  esac
  case "$3,$2" in *,-*) ;; *) case "$3" in ${TAKES_INTERFACE}) choices=$(ls /sys/class/net) ;; -*) choices= ;; esac ;; esac
  COMPREPLY=($(compgen -W "$choices" -- "$2"))
}
complete -o default -F _${program} ${program}
`;

/** @type {(program: string, table: Table) => string} */
const zsh = (program, table) => `#compdef ${program}
local -a choices
case "${program} \${words[2,CURRENT-1]} " in
${valueCases(table, (words) => `choices=(${words})`)}${cases(table, (words) => `choices=(${words})`)}
esac
case "\${words[CURRENT-1]}" in ${TAKES_INTERFACE}) _net_interfaces ;; esac
compadd -a choices || _files
`;

/** @type {(program: string, table: Table) => string} */
function fish(program, table) {
  const lines = table.flatMap(({ path, commands, options, values }) => {
    const parents = path
      .split(' ')
      .slice(1)
      .map((word) => `__fish_seen_subcommand_from ${word}`);
    const here = [
      ...parents,
      ...(commands.length > 0 ? [`not __fish_seen_subcommand_from ${commands.join(' ')}`] : []),
    ];
    const start = `complete -c ${program} -n '${here.join('; and ') || 'true'}'`;
    return [
      ...commands.map((name) => `${start} -f -a ${name}`),
      ...options.map((name) => `${start} -l ${name.slice(2)}`),
      ...values.map(([name, words]) => `${start} -l ${name.slice(2)} -x -a '${words}'`),
    ];
  });
  return `${lines.join('\n')}\n`;
}

/** @param {keyof typeof TABLES} program */
export const completionsOf = (program) => ({
  bash: bash(program, TABLES[program]),
  zsh: zsh(program, TABLES[program]),
  fish: fish(program, TABLES[program]),
});
