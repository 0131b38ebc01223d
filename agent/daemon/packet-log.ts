import { Offset } from '../../lib/ni/protocol.js';
import { qtypeOf } from '../../lib/responder/decide.js';
import type { Ending, Packet } from '../../lib/responder/outcome.js';
import type { Responder } from '../../lib/runtime/responder/responder.js';
import { type Address, formatAddress } from '../../lib/wire/address.js';
import { Allowance, type Log } from './log.js';

const DEBUG_LINES_PER_SECOND = 1000;
const CHECK_MS = 10_000;
const CHECKS_BETWEEN_SUMMARIES = 6;

/** What the log says about packets: a periodic summary of those not answered, and at debug a line for each. */
export class PacketLog {
  readonly #log: Log;
  readonly #responder: Responder;
  readonly #lines = new Allowance(DEBUG_LINES_PER_SECOND, 1000);
  readonly #reported = new Map<string, number>();
  #skipped = 0;
  #checksToWait = 0;

  constructor(log: Log, responder: Responder) {
    this.#log = log;
    this.#responder = responder;
    this.followLevel();
    setInterval(() => {
      if (--this.#checksToWait <= 0 && this.summarise()) this.#checksToWait = CHECKS_BETWEEN_SUMMARIES;
    }, CHECK_MS).unref();
  }

  followLevel(): void {
    const debug = this.#log.pino.isLevelEnabled('debug');
    this.#responder.observe(debug ? (query, ending) => this.#debug(query, ending) : undefined);
  }

  /** Returns whether there was anything to say. */
  summarise(): boolean {
    const { packets, kernelDrops } = this.#responder.counts();
    const totals = Object.entries(packets)
      .filter(([outcome]) => outcome !== 'answered')
      .flatMap(([outcome, reasons]) =>
        Object.entries(reasons).map(([reason, n]) => [`${outcome}/${reason}`, n] as const),
      );
    const others = { 'kernel-drops': kernelDrops, 'log-lines-lost': this.#log.sink.lost + this.#skipped };
    const counts: Record<string, number> = {};
    for (const [name, total] of [...totals, ...Object.entries(others)]) {
      const fresh = total - (this.#reported.get(name) ?? 0);
      if (fresh > 0) counts[name] = fresh;
      this.#reported.set(name, total);
    }
    const parts = Object.entries(counts).map(([name, count]) => `${count} ${name}`);
    if (parts.length > 0)
      this.#log.pino.info({ counts }, `not answered since the last summary: ${parts.join(', ')}`);
    return parts.length > 0;
  }

  #debug(query: Packet, { outcome, reason }: Ending): void {
    if (!this.#lines.take()) {
      this.#skipped++;
      return;
    }
    const [source, destination] = [query.source, query.destination].map((address) => this.#show(address));
    const link = this.#responder.interfaceName(query.link);
    const qtype = query.length < Offset.data ? null : qtypeOf(query);
    this.#log.pino.debug(
      { source, destination, interface: link, qtype, outcome, reason },
      '%s',
      `query from ${source} to ${destination} on ${link}, Qtype ${qtype}: ${outcome} (${reason})`,
    );
  }

  #show(address: Address): string {
    return this.#responder.snapshot.isTemporary(address) ? '(temporary)' : formatAddress(address);
  }
}
