/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/unit/agent/cli/scan-output.test.js > TAP > a table loses no address at any width > 136 columns 1`] = `
NAME                                  ADDRESSES     HARDWARE
alpha                                 fe80::11%e0   02:00:00:00:00:11
twin (conflict)                       2001:db8::11  A Maker of Network Cards, Ltd
                                      192.0.2.11
a-long-name.in-a-long-domain.example  fe80::12%e0   -
                                      (truncated)
(refused)                             fe80::13%e0   02:00:00:00:00:13
                                      192.0.2.13    Seventeen letters
(no name)                             fe80::14%e0   02:00:00:00:00:14
                                      (no answer)
                                      192.0.2.14
                                      (no answer)
(no responder)                        192.0.2.15    02:00:00:00:00:15
tv (mDNS)                             fe80::16%e0   02:00:00:00:00:16
tv (LLMNR)                            192.0.2.16
tv (NetBIOS)
tv (DNS)

`

exports[`test/unit/agent/cli/scan-output.test.js > TAP > a table loses no address at any width > 137 columns 1`] = `
NAME                                  FROM         IPV6          IPV4         INTERFACE  MAC                VENDOR
alpha                                 fe80::11%e0  2001:db8::11  192.0.2.11   e0         02:00:00:00:00:11  A Maker of Network Cards, Ltd
twin (conflict)
a-long-name.in-a-long-domain.example  fe80::12%e0  (truncated)   -            e0         -                  -
(refused)                             fe80::13%e0  -             192.0.2.13   e0         02:00:00:00:00:13  Seventeen letters
(no name)                             fe80::14%e0  (no answer)   192.0.2.14   e0         02:00:00:00:00:14  -
                                                                 (no answer)
(no responder)                        192.0.2.15   -             192.0.2.15   e0         02:00:00:00:00:15  -
tv (mDNS)                             fe80::16%e0  -             192.0.2.16   e0         02:00:00:00:00:16  -
tv (LLMNR)
tv (NetBIOS)
tv (DNS)

`

exports[`test/unit/agent/cli/scan-output.test.js > TAP > a table loses no address at any width > 20 columns 1`] = `
alpha
twin (conflict)
  fe80::11%e0
  2001:db8::11
  192.0.2.11
  02:00:00:00:00:11
  A Maker of Netw...
a-long-name.in-a-lon
g-domain.example
  fe80::12%e0
  (truncated)
  -
(refused)
  fe80::13%e0
  192.0.2.13
  02:00:00:00:00:13
  Seventeen letters
(no name)
  fe80::14%e0
  (no answer)
  192.0.2.14
  (no answer)
  02:00:00:00:00:14
(no responder)
  192.0.2.15
  02:00:00:00:00:15
tv (mDNS)
tv (LLMNR)
tv (NetBIOS)
tv (DNS)
  fe80::16%e0
  192.0.2.16
  02:00:00:00:00:16

`

exports[`test/unit/agent/cli/scan-output.test.js > TAP > a table loses no address at any width > 36 columns 1`] = `
alpha
twin (conflict)
  fe80::11%e0
  2001:db8::11
  192.0.2.11
  02:00:00:00:00:11
  A Maker of Network Cards, Ltd
a-long-name.in-a-long-domain.example
  fe80::12%e0
  (truncated)
  -
(refused)
  fe80::13%e0
  192.0.2.13
  02:00:00:00:00:13
  Seventeen letters
(no name)
  fe80::14%e0
  (no answer)
  192.0.2.14
  (no answer)
  02:00:00:00:00:14
(no responder)
  192.0.2.15
  02:00:00:00:00:15
tv (mDNS)
tv (LLMNR)
tv (NetBIOS)
tv (DNS)
  fe80::16%e0
  192.0.2.16
  02:00:00:00:00:16

`

exports[`test/unit/agent/cli/scan-output.test.js > TAP > a table loses no address at any width > 37 columns 1`] = `
NAME  ADDRESSES     HARDWARE
alpha
twin (conflict)
      fe80::11%e0   02:00:00:00:00:11
      2001:db8::11  A Maker of Net...
      192.0.2.11
a-long-name.in-a-long-domain.example
      fe80::12%e0   -
      (truncated)
(refused)
      fe80::13%e0   02:00:00:00:00:13
      192.0.2.13    Seventeen letters
(no name)
      fe80::14%e0   02:00:00:00:00:14
      (no answer)
      192.0.2.14
      (no answer)
(no responder)
      192.0.2.15    02:00:00:00:00:15
tv (mDNS)
tv (LLMNR)
tv (NetBIOS)
tv (DNS)
      fe80::16%e0   02:00:00:00:00:16
      192.0.2.16

`

exports[`test/unit/agent/cli/scan-output.test.js > TAP > a table loses no address at any width > 48 columns 1`] = `
NAME             ADDRESSES     HARDWARE
alpha            fe80::11%e0   02:00:00:00:00:11
twin (conflict)  2001:db8::11  A Maker of Net...
                 192.0.2.11
a-long-name.in-a-long-domain.example
                 fe80::12%e0   -
                 (truncated)
(refused)        fe80::13%e0   02:00:00:00:00:13
                 192.0.2.13    Seventeen letters
(no name)        fe80::14%e0   02:00:00:00:00:14
                 (no answer)
                 192.0.2.14
                 (no answer)
(no responder)   192.0.2.15    02:00:00:00:00:15
tv (mDNS)        fe80::16%e0   02:00:00:00:00:16
tv (LLMNR)       192.0.2.16
tv (NetBIOS)
tv (DNS)

`

exports[`test/unit/agent/cli/scan-output.test.js > TAP > a table loses no address at any width > 60 columns 1`] = `
NAME             ADDRESSES     HARDWARE
alpha            fe80::11%e0   02:00:00:00:00:11
twin (conflict)  2001:db8::11  A Maker of Network Cards, Ltd
                 192.0.2.11
a-long-name.in-a-long-domain.example
                 fe80::12%e0   -
                 (truncated)
(refused)        fe80::13%e0   02:00:00:00:00:13
                 192.0.2.13    Seventeen letters
(no name)        fe80::14%e0   02:00:00:00:00:14
                 (no answer)
                 192.0.2.14
                 (no answer)
(no responder)   192.0.2.15    02:00:00:00:00:15
tv (mDNS)        fe80::16%e0   02:00:00:00:00:16
tv (LLMNR)       192.0.2.16
tv (NetBIOS)
tv (DNS)

`

exports[`test/unit/agent/cli/scan-output.test.js > TAP > CSV follows RFC 4180, and holds nothing that a spreadsheet would run > must match snapshot 1`] = `
names,from,interface,ipv6,ipv4,mac,vendor,responder,refused,truncated,conflicts,unanswered,otherNames,otherNameSources,handle,self
alpha twin,fe80::11%e0,e0,fe80::11 2001:db8::11,192.0.2.11,02:00:00:00:00:11,"A Maker of Network Cards, Ltd",true,false,false,twin,,,,,false
a-long-name.in-a-long-domain.example,fe80::12%e0,e0,fe80::12,,,,true,false,true,,,,,,false
,fe80::13%e0,e0,fe80::13,192.0.2.13,02:00:00:00:00:13,Seventeen letters,true,true,false,,,,,,false
,fe80::14%e0,e0,fe80::14,192.0.2.14,02:00:00:00:00:14,,true,false,false,,ipv6 ipv4,,,,false
,192.0.2.15,e0,,192.0.2.15,02:00:00:00:00:15,,false,false,false,,,,,,false
,fe80::16%e0,e0,fe80::16,192.0.2.16,02:00:00:00:00:16,,false,false,false,,,tv tv tv tv,mdns llmnr netbios dns,,false

`

exports[`test/unit/agent/cli/scan-output.test.js > TAP > each event of watch is one line > must match snapshot 1`] = `
2030-01-01T00:00:00Z ^[32marrived^[0m alpha fe80::11%e0 2001:db8::11, 192.0.2.11, 02:00:00:00:00:11
2030-01-01T00:00:00Z ^[32marrived^[0m a-long-name.in-a-long-domain.example fe80::12%e0
2030-01-01T00:00:00Z ^[32marrived^[0m tv (mDNS) fe80::16%e0 192.0.2.16, 02:00:00:00:00:16
2030-01-01T00:00:00Z ^[31mleft   ^[0m (no name) fe80::14%e0
2030-01-01T00:00:00Z ^[33mchanged^[0m new fe80::9%e0 +new, +fe80::11, +fe80::9%e0, -alpha, -twin, -2001:db8::11, -fe80::11%e0
2030-01-01T00:00:00Z ^[31mconflict^[0m alpha fe80::11%e0 does not get a.lan, which fe80::16%e0 has
2030-01-01T00:00:00Z ^[31mconflict^[0m alpha fe80::11%e0 does not get a.lan, since another host claims it too
2030-01-01T00:00:00Z ^[33mhandover^[0m alpha fe80::11%e0 now has a.lan, which fe80::16%e0 had
2030-01-01T00:00:00Z ^[33mhandover^[0m alpha fe80::11%e0 now has a.lan

`
