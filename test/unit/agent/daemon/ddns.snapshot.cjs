/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/unit/agent/daemon/ddns.test.js > TAP > a name from DHCP is answered for, and a release waits for its removal > must match snapshot 1`] = `
{"level":"info","ddns":"delegated","msg":"DNS: the DHCP server registers this host"}
`

exports[`test/unit/agent/daemon/ddns.test.js > TAP > it follows the host, and logs each state once > must match snapshot 1`] = `
{"level":"info","ddns":"registered","msg":"DNS: alpha.example.test is registered with 2001:db8:1::a"}
{"level":"info","ddns":"registered","msg":"DNS: alpha.example.test is registered with 2001:db8:1::a, 2001:db8:1::b"}
{"level":"info","ddns":"registered","msg":"DNS: alpha.example.test is registered with 2001:db8:1::a, 2001:db8:1::b; the removal of 2001:db8:1::a, 2001:db8:1::b is waiting"}
{"level":"info","ddns":"idle","msg":"DNS: no address is published"}
{"level":"warn","ddns":"failing","cause":"refused","msg":"DNS: it refuses"}
{"level":"warn","ddns":"conflict","cause":"static-record","msg":"DNS: alpha.example.test has a static record (one with no DHCID), which is never touched; choose another name, or delete that record"}
{"level":"info","ddns":"registered","msg":"DNS: alpha.example.test is registered with 2001:db8:1::a"}
`
