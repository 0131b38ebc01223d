/** Results go to standard output, all else to standard error, and nothing from the wire acts on a terminal. */
import { CurableError } from '../../lib/error.js';
import { printable } from '../../lib/text/quote.js';

export const Exit = { ok: 0, noAnswer: 1, cannotAsk: 2, refused: 3 } as const;

/** Ends a command with a message and an exit status. */
export class Failure extends CurableError {
  constructor(
    readonly status: number,
    problem: string,
    cure?: string,
  ) {
    super(problem, cure);
  }
}

const STYLES = { bold: 1, red: 31, green: 32, yellow: 33 } as const;
export type Style = keyof typeof STYLES;

const isTerminal = (stream: NodeJS.WriteStream): boolean => stream.isTTY && process.env.TERM !== 'dumb';

/** The spaces between two columns. */
export const GAP = 2;

/** A pipe or a file takes lines of any length. */
export const terminalWidth = (): number => (process.stdout.isTTY && process.stdout.columns) || Infinity;

export interface Styled {
  readonly text: string;
  readonly style: Style;
}
export type Cell = string | Styled;

export const textOf = (cell: Cell): string => printable(typeof cell === 'string' ? cell : cell.text);

function render(cell: Cell): string {
  const plain = typeof cell === 'string' || !isTerminal(process.stdout) || process.env.NO_COLOR;
  return plain ? textOf(cell) : `\x1b[${STYLES[cell.style]}m${textOf(cell)}\x1b[0m`;
}

export function print(...cells: Cell[]): void {
  process.stdout.write(`${cells.map(render).join('')}\n`);
}

function columnWidths(rows: readonly (readonly Cell[])[]): number[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries())
      widths[column] = Math.max(widths[column] ?? 0, textOf(cell).length);
  }
  return widths;
}

export const tableWidth = (rows: readonly (readonly Cell[])[]): number =>
  columnWidths(rows).reduce((sum, width) => sum + width + GAP, -GAP);

/** Each column is as wide as its widest cell. The last cell of a row may be of any length. */
export function printTable(rows: readonly (readonly Cell[])[]): void {
  const trimmed = rows.map((row) => row.slice(0, row.findLastIndex((cell) => textOf(cell) !== '') + 1));
  const widths = columnWidths(rows.map((row) => row.slice(0, -1)));
  for (const row of trimmed) {
    const gap = (cell: Cell, column: number): string =>
      column === row.length - 1 ? '' : ' '.repeat(widths[column]! - textOf(cell).length + GAP);
    print(...row.flatMap((cell, column) => [cell, gap(cell, column)]));
  }
}

export const heading = (...titles: string[]): Cell[] => titles.map((text) => ({ text, style: 'bold' }));

export function printJson(value: unknown, indent = 2): void {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  process.stdout.write(`${JSON.stringify(value, null, indent).replace(/[^\n -~]/g, escape)}\n`);
}

let progressShown = false;

/** One line that is written over, on a terminal only. Empty text removes it. */
export function showProgress(text: string): void {
  if (!isTerminal(process.stderr) || (text === '' && !progressShown)) return;
  progressShown = text !== '';
  process.stderr.write(`\r\x1b[K${text}`);
}

export function warn(message: string): void {
  showProgress('');
  for (const line of message.split('\n')) process.stderr.write(`nodeinfo: ${printable(line)}\n`);
}
