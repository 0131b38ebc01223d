import { groupsOf } from '../../wire/ni/groups.js';
import type { Address } from '../../wire/address.js';
import { firstLabel } from '../../wire/name.js';
import { ByteMap } from './byte-map.js';

/** Both groups of each of some names, each once. */
export class GroupSet {
  readonly addresses: Address[] = [];
  readonly #index = new ByteMap<true>();

  constructor(names: readonly string[]) {
    for (const label of new Set(names.map(firstLabel))) {
      for (const group of groupsOf(label)) if (this.#index.add(group, true)) this.addresses.push(group);
    }
  }

  has(group: Address): boolean {
    return this.#index.get(group) !== undefined;
  }
}
