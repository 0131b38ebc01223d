/**
 * `idle`: there is nothing to publish. `delegated`: the DHCP server does it.
 * This is a file of its own so that the metrics can list the states without loading all of registration.
 */
export const STATES = ['starting', 'idle', 'registered', 'delegated', 'conflict', 'failing'] as const;
export type State = (typeof STATES)[number];
