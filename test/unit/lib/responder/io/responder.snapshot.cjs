/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/unit/lib/responder/io/responder.test.js > TAP > the status says why an interface has no groups > must match snapshot 1`] = `
{"name":"lo","index":1,"served":true,"internal":false,"groups":[],"groupsJoined":0,"groupsWanted":0,"reason":"the interface has no multicast","addresses":[],"told":null,"withheld":[],"hiddenAddresses":0}
{"name":"e0","index":2,"served":true,"internal":false,"groups":["ff02::2:f445:eb5c","ff02::2:fff4:45eb"],"groupsJoined":2,"groupsWanted":2,"reason":null,"addresses":["2001:db8:1::dead","fe80::a","2001:db8:1::a","fd00:1::a","fec0:1::a","192.0.2.10"],"told":["fe80::a","2001:db8:1::a","fd00:1::a","fec0:1::a","2001:db8:1::dead","192.0.2.10"],"withheld":[{"address":"2001:db8:1::dead","reason":"it is deprecated, so it is listed last and is not published in DNS"},{"address":"2001:db8:1::7777","reason":"its duplicate check has not finished"}],"hiddenAddresses":1}
{"name":"e1","index":3,"served":false,"internal":false,"groups":[],"groupsJoined":0,"groupsWanted":0,"reason":"excluded by the settings","addresses":[],"told":null,"withheld":[{"address":"fe80::1:a","reason":"its interface is not served"},{"address":"2001:db8:2::a","reason":"its interface is not served"},{"address":"198.51.100.10","reason":"its interface is not served"},{"address":"169.254.1.1","reason":"its interface is not served"}],"hiddenAddresses":0}
{"name":"off","index":4,"served":true,"internal":false,"groups":[],"groupsJoined":0,"groupsWanted":0,"reason":"IPv6 is off here, or the MTU is under 1280","addresses":[],"told":null,"withheld":[],"hiddenAddresses":0}
{"name":"docker0","index":5,"served":true,"internal":true,"groups":["ff02::2:f445:eb5c","ff02::2:fff4:45eb"],"groupsJoined":2,"groupsWanted":2,"reason":null,"addresses":[],"told":["2001:db8:1::a","fd00:1::a","fec0:1::a","2001:db8:1::dead","192.0.2.10"],"withheld":[],"hiddenAddresses":0}
{"name":"down","index":6,"served":false,"internal":false,"groups":[],"groupsJoined":0,"groupsWanted":0,"reason":"the interface is down","addresses":[],"told":null,"withheld":[],"hiddenAddresses":0}
`
