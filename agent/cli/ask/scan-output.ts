/** A scan as a table and as CSV. */
import type { ScannedHost } from '../../../lib/inventory/scan.js';
import { printable } from '../../../lib/text/quote.js';
import { splitZone } from '../../../lib/wire/address.js';
import { type Cell, GAP, heading, print, printTable, tableWidth, terminalWidth, textOf } from '../output.js';

const MAC_WIDTH = 17;

function namesOf({ names, conflicts, refused, responder }: ScannedHost): Cell[] {
  if (names.length > 0)
    return names.map((name) =>
      conflicts.includes(name) ? { text: `${name} (conflict)`, style: 'red' } : name,
    );
  if (!responder) return ['(no responder)'];
  return [refused ? '(refused)' : '(no name)'];
}

function otherIpv6Of({ ipv6, from, truncated }: ScannedHost): Cell[] {
  const others = ipv6.filter((address) => address !== splitZone(from)[0]);
  return truncated ? [...others, { text: '(truncated)', style: 'yellow' }] : others;
}

/** A host takes as many lines as its longest list. */
function rowsOf(columns: readonly (readonly Cell[])[]): Cell[][] {
  const height = Math.max(...columns.map(({ length }) => length));
  return Array.from({ length: height }, (_, line) =>
    columns.map((cells) => cells[line] ?? (line === 0 ? '-' : '')),
  );
}

const wideRows = (host: ScannedHost): Cell[][] =>
  rowsOf([
    namesOf(host),
    [host.from],
    otherIpv6Of(host),
    host.ipv4,
    [host.interface],
    [host.mac ?? '-'],
    [host.vendor ?? '-'],
  ]);

/** Three columns. A name that is too long for its column gets a line of its own, and a vendor is cut short. */
function printNarrow(hosts: readonly ScannedHost[], width: number): void {
  const addressesOf = (host: ScannedHost): Cell[] => [
    host.from,
    ...otherIpv6Of(host),
    ...host.ipv4.filter((text) => text !== host.from),
  ];
  const widest = (cells: readonly Cell[]): number =>
    cells.reduce((most, cell) => Math.max(most, textOf(cell).length), 0);
  const titles = heading('NAME', 'ADDRESSES', 'HARDWARE');
  const addressWidth = widest([titles[1]!, ...hosts.flatMap(addressesOf)]);
  const fitting = hosts
    .flatMap(namesOf)
    .filter((name) => textOf(name).length <= width - addressWidth - MAC_WIDTH - 2 * GAP);
  const nameWidth = widest([titles[0]!, ...fitting]);
  const room = Math.max(MAC_WIDTH, width - nameWidth - addressWidth - 2 * GAP);
  const cut = (text: string): string => (text.length > room ? `${text.slice(0, room - 1)}…` : text);
  const printRow = ([name = '', address = '', hardware = '']: Cell[]): void => {
    const gapAfter = (cell: Cell, columnWidth: number): string =>
      ' '.repeat(columnWidth - textOf(cell).length + GAP);
    const rest = hardware === '' ? [] : [gapAfter(address, addressWidth), hardware];
    print(name, ...(address === '' && hardware === '' ? [] : [gapAfter(name, nameWidth), address]), ...rest);
  };

  printRow(titles);
  for (const host of hosts) {
    const names = namesOf(host);
    const fits = widest(names) <= nameWidth;
    if (!fits) for (const name of names) print(name);
    const hardware = [host.mac ?? '-', ...(host.vendor === null ? [] : [cut(printable(host.vendor))])];
    for (const row of rowsOf([fits ? names : [''], addressesOf(host), hardware])) printRow(row);
  }
}

export function printHostTable(hosts: readonly ScannedHost[]): void {
  const wide = [
    heading('NAME', 'FROM', 'IPV6', 'IPV4', 'INTERFACE', 'MAC', 'VENDOR'),
    ...hosts.flatMap(wideRows),
  ];
  if (tableWidth(wide) <= terminalWidth()) printTable(wide);
  else printNarrow(hosts, terminalWidth());
}

const CSV_COLUMNS = [
  'names',
  'from',
  'interface',
  'ipv6',
  'ipv4',
  'mac',
  'vendor',
  'responder',
  'refused',
  'truncated',
  'conflicts',
] as const;

/** RFC 4180. A spreadsheet would run a field that begins with = + - or @, so that gets an apostrophe. */
function csvField(value: ScannedHost[keyof ScannedHost]): string {
  const text = printable([value ?? []].flat().join(' ')).replace(/^(?=\s*[=+@-])/, "'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function printCsv(hosts: readonly ScannedHost[]): void {
  print(CSV_COLUMNS.join());
  for (const host of hosts) print(CSV_COLUMNS.map((column) => csvField(host[column])).join());
}
