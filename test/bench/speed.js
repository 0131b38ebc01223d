// Replies a second and latency, of every contender in turn within each round.
import { here } from '../lab/host.js';
import { sleep } from '../lab/process.js';
import { TARGET } from './generator.js';
import { Station } from './station.js';
import { figure, median, printTable, ratio } from './table.js';

const HIGH = 100_000_000;
const HOSTS = {
  plain: {},
  addresses: { addresses: 1000 },
  interfaces: { interfaces: 500 },
  unrouted: { interfaces: 500, routes: false },
  proxied: { proxied: 2000 },
  limits: { settings: { RATE_LIMIT: HIGH, RATE_LIMIT_SOURCE: HIGH, RATE_LIMIT_ERRORS: HIGH } },
};
const OURS_ALONE = ['proxied', 'limits'];
const CASES = [
  ['Node Name', 'plain', 'name'],
  ['NOOP', 'plain', 'noop'],
  ['Node Addresses', 'plain', 'addresses'],
  ['IPv4 Addresses', 'plain', 'ipv4'],
  ['Node Name, limits on', 'limits', 'name'],
  ['Node Name, 1,000 addresses', 'addresses', 'name'],
  ['Node Addresses, 1,000 addresses', 'addresses', 'addresses'],
  ['Node Name, 500 interfaces', 'interfaces', 'name'],
  ['The same, with no fe80::/64 routes', 'unrouted', 'name'],
  ['Node Name of one of 2,000 proxied', 'proxied', 'proxied'],
];
const SETTLE_MS = 3000;
/** A process that has been idle takes about this long to reach its pace. */
const WARM_UP_MS = 300;

async function startAll({ command }) {
  const stations = {};
  for (const [kind, host] of Object.entries(HOSTS).filter(
    ([kind]) => !command || !OURS_ALONE.includes(kind),
  )) {
    stations[kind] = await Station.create({ ...host, command });
    stations[kind].start();
  }
  return stations;
}

function report(title, columns, results, member, digits) {
  const rows = results.map((cells) => cells.map((rounds) => rounds.map((result) => result[member])));
  const [, ourName] = rows[0];
  printTable(title, [
    [
      '',
      ...columns,
      'ours / our Node Name',
      ...columns.filter((_, at) => at !== 1).map((name) => `ours / ${name}`),
    ],
    ...rows.map((cells, row) => [
      CASES[row][0],
      ...cells.map((values) => figure(median(values), digits)),
      ...[ourName, ...cells.filter((_, at) => at !== 1)].map((bases) =>
        median(bases) > 0 ? ratio(cells[1], bases) : '-',
      ),
    ]),
  ]);
}

function crossCheck(command, contenders, all, { rounds, ms }) {
  const runs = Array.from({ length: rounds }, () =>
    all.map(({ plain }) => [
      plain.ask('name', { window: 64, ms }).perSecond,
      JSON.parse(here.sh(`${command} ${plain.cable} ${TARGET} name 64 ${ms / 1000}`)).perSecond,
    ]),
  );
  const rows = contenders.map(({ name }, at) => {
    const [own, other] = [0, 1].map((generator) => runs.map((run) => run[at][generator]));
    return [name, figure(median(own)), figure(median(other)), ratio(own, other)];
  });
  printTable('Node Name replies a second, by generator', [['', 'this one', 'the other', 'ratio'], ...rows]);
}

/** Returns each contender's resident sizes afterwards, by kind of host. */
export async function measureSpeed(contenders, options) {
  const all = [];
  for (const contender of contenders) all.push(await startAll(contender));
  await sleep(SETTLE_MS);

  const columns = ['echo', ...contenders.map(({ name }) => name)];
  for (const window of [64, 1]) {
    const results = CASES.map(() => columns.map(() => []));
    // The first round warms up, and is not counted.
    for (let round = 0; round <= options.rounds; round++) {
      for (const [row, [, kind, question]] of CASES.entries()) {
        const turns = [[all[0][kind], 'echo'], ...all.map((stations) => [stations[kind], question])];
        for (const [column, [station, asked]] of turns.entries()) {
          if (window > 1) station?.ask(asked, { window, ms: WARM_UP_MS });
          const result = station?.ask(asked, { window, ms: options.ms }) ?? {};
          if (round > 0) results[row][column].push(result);
        }
      }
    }
    if (window > 1) report(`Correct replies a second, ${window} in flight`, columns, results, 'perSecond');
    else report('Median latency in µs, 1 in flight', columns, results, 'medianUs', 1);
  }
  const sizes = all.map((stations) => Object.values(stations).map(({ process }) => process.residentMiB));
  if (options.generator) crossCheck(options.generator, contenders, all, options);
  for (const { host } of all.flatMap(Object.values)) await host.close();
  return sizes;
}
