// One responder on a host of its own, with a cable to the generator.
import { Host, here } from '../lab/host.js';
import { SOURCE, TARGET, drive } from './generator.js';
import { QUESTIONS } from './questions.js';

const NO_LIMITS = { RATE_LIMIT: 0, RATE_LIMIT_SOURCE: 0, RATE_LIMIT_ERRORS: 0 };
const START_MS = 10_000;
const range = (length, make) => Array.from({ length }, (_, i) => make(i));
let cables = 0;

export class Station {
  /** With no `command`, it runs nodeinfod. */
  static async create({
    command,
    addresses = 5,
    interfaces = 1,
    routes = true,
    proxied = 0,
    settings = {},
  } = {}) {
    const station = new Station();
    const host = await Host.create(undefined, 'alpha');
    const cable = `b${++cables}`;
    const globals = range(addresses - 2, (i) => `2001:db8::${(i + 1).toString(16)}`);
    host.connect(
      cable,
      [...[TARGET, ...globals].map((text) => `${text}/64`), '192.0.2.1/24'],
      [`${SOURCE}/64`],
    );
    // Each veth pair is two interfaces.
    const more = range(interfaces >> 1, (i) => [
      `link add v${i} type veth peer name w${i}`,
      ...[`v${i}`, `w${i}`].flatMap((name, end) => [
        `link set ${name} up`,
        `addr add fe80::${end + 1}/64 dev ${name} nodad ${routes ? '' : 'noprefixroute'}`,
      ]),
    ]);
    if (more.length > 0) host.ip(more.flat());
    const nodes = range(proxied, (i) => `2001:db8:1::${i + 1} node${i}\n`).join('');
    for (const place of [here, host]) await place.hasCarrier(cable);
    return Object.assign(station, {
      host,
      cable,
      command,
      link: parseInt(here.sh(`ip -o link show ${cable}`)),
      addresses: [TARGET, ...globals, '192.0.2.1'],
      settings: { ...NO_LIMITS, ...(proxied > 0 && { PROXY_FILE: host.write('proxy', nodes) }), ...settings },
    });
  }

  /** Starts the responder, and returns the milliseconds until its first answer. */
  start() {
    const began = performance.now();
    this.process = this.command
      ? this.host.spawn(['sh', '-c', `exec ${this.command}`])
      : this.host.launch(this.settings);
    if (this.ask('name', { window: 1, ms: START_MS, enough: 1, lostMs: 2 }).perSecond === 0)
      throw new Error(
        `${this.command ?? 'nodeinfod'} gives no name; it must stay in the foreground and answer "alpha"`,
      );
    return performance.now() - began;
  }

  ask(question, load) {
    return drive(this.link, QUESTIONS[question](this.addresses), load);
  }

  get cpuMs() {
    return this.process.cpuMs;
  }
}
