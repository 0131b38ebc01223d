import type { Snapshot } from '../../host/snapshot.js';
import { LONGEST_QUERY, type ResponderSockets } from '../../linux/responder-sockets.js';
import { Pipeline } from '../../responder/pipeline.js';
import type { Policy } from '../../responder/policy.js';

/** Gives the pipeline its sockets, a monotonic clock and a timer. */
export class PacketLoop {
  readonly pipeline: Pipeline;
  #timer: NodeJS.Timeout | undefined;
  #timerDue = Infinity;

  constructor(sockets: ResponderSockets, snapshot: Snapshot, policy: Policy) {
    this.pipeline = new Pipeline(sockets, snapshot, policy, Math.random);
    sockets.ordinary.listen(LONGEST_QUERY, (packets, count) => {
      this.pipeline.receive(packets, count, performance.now());
      this.#arm();
    });
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  #arm(): void {
    const due = this.pipeline.nextDue;
    if (due >= this.#timerDue) return;
    clearTimeout(this.#timer);
    this.#timerDue = due;
    this.#timer = setTimeout(() => this.#release(), Math.max(1, Math.ceil(due - performance.now())));
  }

  #release(): void {
    this.#timerDue = Infinity;
    this.pipeline.release(performance.now());
    this.#arm();
  }
}
