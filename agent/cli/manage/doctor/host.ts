/** Whether the host has what any answer and any question need: a link with IPv6. */
import { existsSync } from 'node:fs';
import { abridge, printable } from '../../../../lib/base/text/quote.js';
import { namesOf, usableLinks } from '../../../../lib/host/links.js';
import type { HostState, Link } from '../../../../lib/host/state.js';
import { formatAddress, kindOf } from '../../../../lib/wire/address.js';
import { type Diagnosis, cureOf, failed, ok, shellWord } from './diagnosis.js';

/** addr_gen_mode: the kernel makes a link-local address at random. */
const AT_RANDOM = 3;
const sysctl = ({ name }: Link, setting: string): string =>
  `sysctl -w ${shellWord(`net/ipv6/conf/${name}/${setting}`)}`;

function explainDuplicates({ links, addresses }: HostState): Diagnosis | undefined {
  const taken = addresses.filter(({ duplicate, temporary }) => duplicate && !temporary);
  if (taken.length === 0) return undefined;
  const linkAt = (index: number): Link => links.find((one) => one.index === index)!;
  const which = abridge(
    taken.map(({ link, address }) => `${formatAddress(address)} on ${printable(linkAt(link).name)}`),
  );
  const stranded = [
    ...new Set(
      taken.filter(({ address }) => kindOf(address) === 'link-local').map(({ link }) => linkAt(link)),
    ),
  ];
  return failed(
    `${which} failed its duplicate check, since a neighbour has that address too`,
    stranded.length === 0
      ? 'give one of the two hosts another address'
      : cureOf(
          'clones need hardware addresses and machine ids of their own. Until the next boot, a random address will do',
          ...stranded.flatMap((link) => [
            `ip -6 address flush dev ${shellWord(link.name)} dadfailed`,
            sysctl(link, `addr_gen_mode=${AT_RANDOM}`),
          ]),
        ),
  );
}

function explainLink(link: Link): Diagnosis {
  const [name, word] = [printable(link.name), shellWord(link.name)];
  if (!link.up) return failed(`${name} is down`, cureOf('bring it up', `ip link set dev ${word} up`));
  // The kernel has no settings of IPv6 for a link whose MTU is too small for it.
  if (!link.ipv6 && !existsSync(`/proc/sys/net/ipv6/conf/${link.name}`))
    return failed(
      `${name} has no IPv6`,
      'IPv6 needs an MTU of 1280 or more, and a kernel that was not started with ipv6.disable=1',
    );
  if (!link.ipv6)
    return failed(
      `IPv6 is switched off on ${name}`,
      cureOf('switch it on, and remove disable_ipv6 from /etc/sysctl.d', sysctl(link, 'disable_ipv6=0')),
    );
  if (!link.carrier)
    return failed(`${name} has no carrier`, 'check the cable, or the connection to the Wi-Fi network');
  return failed(
    `${name} has no usable link-local address`,
    cureOf(
      "switch IPv6 on in the network's settings. Until the next boot, a random address will do",
      sysctl(link, `addr_gen_mode=${AT_RANDOM}`),
    ),
  );
}

/** `outward` are the links that lead to other hosts. */
export function checkIpv6(state: HostState, outward: readonly Link[]): Diagnosis {
  const working = usableLinks(state).filter((link) => link.carrier && outward.includes(link));
  const nearness = ({ up, carrier }: Link): number => Number(up) + Number(carrier);
  const [likeliest] = outward.toSorted((a, b) => nearness(b) - nearness(a));
  if (!likeliest)
    return failed(
      'there is no interface but the loopback and internal ones',
      "a container needs the host's network, as with --network host",
    );
  return (
    explainDuplicates(state) ?? (working.length > 0 ? ok(`on ${namesOf(working)}`) : explainLink(likeliest))
  );
}
