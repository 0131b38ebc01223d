/** Decides when the registration makes a pass: after a change, after a failure, and now and then to repair. */
import { uptime } from 'node:os';
import { LeaseBook } from '../../dhcp/lease-book.js';
import type { LeaseEvent } from '../../dhcp/lease-event.js';
import type { RegistrationStatus } from '../../registration/status.js';
import { MOST_PUBLISHED, type Plan, makePlan } from '../../registration/desired-records.js';
import { formatAddress } from '../../wire/address.js';
import { messageOf } from '../../error.js';
import { isQualified } from '../../wire/name.js';
import { AddressHistory } from '../../registration/address-history.js';
import { readSpool } from './lease-spool.js';
import { Registration, type RegistrationConfig } from './registration.js';
import type { Responder } from '../responder/responder.js';

/** Lets a burst of changes end, and a DHCP client's hook say whose the new address is. */
const SETTLE_MS = 1000;
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 60_000;

export interface SchedulerListener {
  passed(status: RegistrationStatus): void;
  warn(message: string): void;
}

export class RegistrationScheduler {
  readonly #responder: Responder;
  readonly #listener: SchedulerListener;
  readonly #registration: Registration;
  readonly #ages = new AddressHistory();
  readonly #leases = new LeaseBook();
  #config: RegistrationConfig;
  #running: Promise<void> = Promise.resolve();
  #queued: Promise<void> | undefined;
  #next: NodeJS.Timeout | undefined;
  #settling = false;
  #lastWish = '';
  #failures = 0;
  #phase: 'working' | 'withdrawing' | 'closed' = 'working';

  constructor(responder: Responder, config: RegistrationConfig, listener: SchedulerListener) {
    this.#responder = responder;
    this.#config = config;
    this.#listener = listener;
    this.#registration = new Registration(config, (message) => listener.warn(message));
    for (const event of readSpool()) this.#leases.note(event);
    this.#ages.note(responder.snapshot, uptime());
    this.#next = setTimeout(() => void this.#request());
  }

  get status(): RegistrationStatus {
    return this.#registration.status;
  }

  configure(config: RegistrationConfig): void {
    this.#config = config;
    this.#failures = 0;
    void this.#request();
  }

  /** The responder's names or addresses may have changed. */
  changed(): void {
    this.#ages.note(this.#responder.snapshot, uptime());
    if (this.#settling) return;
    this.#settling = true;
    setTimeout(() => {
      this.#settling = false;
      if (JSON.stringify(this.#plan().wish) !== this.#lastWish) void this.#request();
    }, SETTLE_MS).unref();
  }

  /** Settles when the event's consequences have been sent to DNS, or have failed. */
  noteLease(event: LeaseEvent): Promise<void> {
    this.#leases.note(event);
    this.#teach(this.#plan());
    return this.#request();
  }

  /** Removes every record, and publishes no more. */
  withdraw(): Promise<void> {
    this.#phase = 'withdrawing';
    return this.#request();
  }

  close(): void {
    this.#phase = 'closed';
    clearTimeout(this.#next);
    this.#responder.learn({});
  }

  #plan(): Plan {
    const { snapshot, ownNames } = this.#responder;
    const now = uptime();
    this.#leases.prune(now, (text) =>
      snapshot.state.addresses.some(({ address }) => formatAddress(address) === text),
    );
    const candidates = this.#phase === 'working' ? this.#ages.candidates(snapshot) : [];
    const ownName = ownNames.find(isQualified) ?? ownNames[0];
    return makePlan({ ownName, candidates, leases: this.#leases.all, now }, this.#config);
  }

  #teach({ wish }: Plan): void {
    const { renamed } = this.#registration;
    const additional = renamed?.from === wish.name ? renamed?.to : undefined;
    if (this.#phase !== 'closed') this.#responder.learn({ negotiated: wish.negotiated, additional });
  }

  /** Passes never overlap, and the requests made during one share the next. */
  #request(): Promise<void> {
    this.#running = this.#queued ??= this.#running.then(() => {
      this.#queued = undefined;
      if (this.#phase === 'closed') return undefined;
      return this.#pass().catch((error: unknown) => this.#listener.warn(`DNS: ${messageOf(error)}`));
    });
    return this.#running;
  }

  async #pass(): Promise<void> {
    clearTimeout(this.#next);
    const plan = this.#plan();
    const wish = JSON.stringify(plan.wish);
    if (wish !== this.#lastWish) this.#failures = 0;
    this.#lastWish = wish;
    if (plan.leftOut > 0)
      this.#listener.warn(
        `only ${MOST_PUBLISHED} addresses are published in DNS; narrow NODEINFO_INTERFACES`,
      );
    this.#teach(plan);
    await this.#registration.pass(plan, this.#config);
    this.#teach(plan);
    this.#listener.passed(this.status);

    this.#failures = this.status.state === 'failing' ? this.#failures + 1 : 0;
    const retryMs =
      this.#failures > 0 ? Math.min(FIRST_RETRY_MS * 2 ** (this.#failures - 1), LONGEST_RETRY_MS) : Infinity;
    const waitMs = Math.min(retryMs, 1000 * this.#config.checkSeconds, 1000 * (plan.changesAt - uptime()));
    if (this.#phase === 'working') this.#next = setTimeout(() => void this.#request(), Math.max(waitMs, 100));
  }
}
