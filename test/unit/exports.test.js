import t from 'tap';
import * as codec from '../../dist/lib/codec.js';
import * as library from '../../dist/lib/index.js';

t.test('the library exports what the manual promises, and no more', async (t) => {
  const inCodec = [
    'NodeinfoError',
    'decodeQuery',
    'decodeReply',
    'encodeQuery',
    'encodeReply',
    'groupAddresses',
  ];
  t.same(Object.keys(codec), inCodec);
  t.same(Object.keys(library), [
    ...inCodec,
    'lookup',
    'query',
    'queryAll',
    'resolve',
    'scan',
    'startResponder',
    'watch',
  ]);
});
