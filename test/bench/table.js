export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The quotient of the medians, which are what the columns beside it show. */
export const ratio = (values, bases) => (median(values) / median(bases)).toFixed(2);

export const figure = (value, digits = 0) =>
  value > 0
    ? value.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits })
    : '-';

/** In Markdown, aligned for a terminal too. */
export function printTable(title, [heading, ...rows]) {
  const widths = heading.map((_, column) =>
    Math.max(3, ...[heading, ...rows].map((row) => (row[column] ?? '').length)),
  );
  const line = (row) =>
    `| ${widths.map((width, column) => (row[column] ?? '')[column ? 'padStart' : 'padEnd'](width)).join(' | ')} |`;
  const rule = widths.map((width, column) => (column ? ':' : '').padStart(width, '-'));
  console.log(`\n${title}\n\n${[heading, rule, ...rows].map(line).join('\n')}`);
}
