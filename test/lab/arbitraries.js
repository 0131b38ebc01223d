// Inputs for the properties: random bytes seldom get far, so most are real inputs with a few faults.
import fc from 'fast-check';

const edit = fc.record({
  kind: fc.constantFrom('set', 'set', 'insert', 'remove', 'cut', 'repeat'),
  at: fc.nat(),
  value: fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 4, 12, 63, 64, 192, 255, ...Buffer.from('\n "#=%\\.:'))),
});

function apply(bytes, { kind, at: place, value }) {
  const at = place % (bytes.length + 1);
  const [head, tail] = [bytes.slice(0, at), bytes.slice(at)];
  if (kind === 'cut') return head;
  if (kind === 'repeat') return [...head, ...tail.slice(0, value), ...tail];
  return [...head, ...(kind === 'remove' ? [] : [value]), ...tail.slice(kind === 'insert' ? 0 : 1)];
}

export const damaged = (...samples) =>
  fc.oneof(
    {
      weight: 1,
      arbitrary: fc.uint8Array({ maxLength: 400, size: 'max' }).map((bytes) => Buffer.from(bytes)),
    },
    {
      weight: 9,
      arbitrary: fc
        .tuple(fc.constantFrom(...samples), fc.array(edit, { maxLength: 5 }))
        .map(([sample, edits]) => Buffer.from(edits.reduce(apply, [...Buffer.from(sample)]))),
    },
  );

export const SAFE_TEXT = /^[\w.:\\-]*$/;

/** The result, or undefined if the input was refused with one of our own errors. */
export function orRefusal(action) {
  try {
    return action();
  } catch (error) {
    if (error.name !== 'NodeinfoError') throw error;
    return undefined;
  }
}
