/** Text files as editors on any system save them. */

function decodeUtf32(bytes: Buffer, littleEndian: boolean): string {
  let text = '';
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const point = littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    text += point <= 0x10ffff ? String.fromCodePoint(point) : '\ufffd';
  }
  return text;
}

function decode(bytes: Buffer): string {
  const head = bytes.toString('hex', 0, 4);
  const even = bytes.subarray(0, bytes.length & ~1);
  // Our formats begin with ASCII, so where there is no byte-order mark the zero octets tell the encoding.
  if (/^(fffe|..00)0000/.test(head)) return decodeUtf32(bytes, true);
  if (/^0000(feff|00..)/.test(head)) return decodeUtf32(bytes, false);
  if (/^(fffe|..00)/.test(head)) return even.toString('utf16le');
  if (/^(feff|00..)/.test(head)) return Buffer.from(even).swap16().toString('utf16le');
  return bytes.toString('utf8');
}

/** The lines of a file in UTF-8, -16 or -32 with any line ending. Other bytes become U+FFFD. */
export function decodeLines(bytes: Uint8Array): string[] {
  return decode(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length))
    .replaceAll('\ufeff', '') // Files joined with cat have marks in the middle too.
    .replace(/\cZ$/, '')
    .split(/\r\n|\r|\n/);
}
