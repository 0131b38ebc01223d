/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > all is well > doctor 1`] = `
ok  ipv6        on e0, e1
ok  capability  this user may open raw sockets
ok  daemon      nodeinfod 9.9.9, process 42
ok  name        beta
ok  groups      joined on e0
ok  query       this host answers on e0
ok  settings    nothing to remark
ok  users       users can ask without sudo
ok  asking      other hosts answer a scan

`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > all is well > doctor 2`] = `
ok       ipv6        on e0, e1
ok       capability  this user may open raw sockets
ok       daemon      nodeinfod 9.9.9, process 42
ok       name        beta
ok       groups      joined on e0
failed   query       queries arrive, but a reply could not leave on e0
                     Cure: let ICMPv6 types 139 and 140 through the
                     firewall, which is ufw. Run this as root:
  sed -i '/^# End required lines/a -A ufw6-before-input -s fe80::/10 -p icmpv6 --icmpv6-type 139 -j ACCEPT' /etc/ufw/before6.rules
  sed -i '/^# End required lines/a -A ufw6-before-input -p icmpv6 --icmpv6-type 140 -j ACCEPT' /etc/ufw/before6.rules
  sed -i '/^# End required lines/a -A ufw6-before-output -p icmpv6 --icmpv6-type 140 -j ACCEPT' /etc/ufw/before6.rules
  ufw reload
ok       settings    nothing to remark
ok       users       users can ask without sudo
skipped  asking      cannot tell, since no other host answers a scan

`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a bad setting 1`] = `
failed daemon: the daemon stopped because of a bad setting => correct what this reports, and restart it: nodeinfod --config /etc/default/nodeinfod --check
skipped groups: needs the daemon's status
skipped query: needs the daemon's status
skipped settings: needs the daemon's status
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a bad unit 1`] = `
failed daemon: systemd cannot load the unit nodeinfod => see why: systemctl status nodeinfod
skipped groups: needs the daemon's status
skipped query: needs the daemon's status
skipped settings: needs the daemon's status
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a broken control socket 1`] = `
failed daemon: cannot talk to the daemon on /control.sock: EIO => see the log: journalctl -u nodeinfod
skipped groups: needs the daemon's status
skipped query: needs the daemon's status
skipped settings: needs the daemon's status
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a broken query service 1`] = `
failed users: /run/nodeinfo-query.sock does not work: it is broken => see the log: journalctl -u nodeinfod
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a crash 1`] = `
failed daemon: the unit nodeinfod has failed (signal, status 9) => see the log: journalctl -u nodeinfod
skipped groups: needs the daemon's status
skipped query: needs the daemon's status
skipped settings: needs the daemon's status
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a daemon of 0.1.0 1`] = `

`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a DNS conflict 1`] = `
failed dns: taken => rename
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a DNS failure of 0.2.0 1`] = `
failed dns: refused => see the log: journalctl -u nodeinfod
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a failed reload 1`] = `
failed daemon: the last reload failed: one | two => correct that, and run nodeinfo reload
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a flood 1`] = `
failed flood: shedding is on: the kernel has dropped an estimated 0 packets since the start => new neighbours may go unanswered; find the sender with: tcpdump -e icmp6
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a lost query 1`] = `
failed query: the query never arrived, so there was no answer on e0; doctor cannot tell why, since it finds no packet filter that it may read => as root, follow the packets with: tcpdump -i any icmp6
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a masked unit 1`] = `
failed daemon: the unit nodeinfod is masked => systemctl unmask nodeinfod && systemctl start nodeinfod
skipped groups: needs the daemon's status
skipped query: needs the daemon's status
skipped settings: needs the daemon's status
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a missing group 1`] = `
failed groups: missing from the kernel's list on e0 => restart the daemon, in the same network namespace as this command
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a missing group, with a reason 1`] = `
failed groups: missing from the kernel's list on e0 => why
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a refusal 1`] = `
failed query: a query to this host was refused on e0 => allow link-local in NODEINFO_ALLOW_FROM
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > a refusing query service 1`] = `
failed users: /run/nodeinfo-query.sock does not work: no => ask again
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > all links are down 1`] = `
failed ipv6: no interface is up with a link-local address => ip link set NAME up; then see ip -6 address
skipped groups: there is no name, or no link to join on
failed query: no link is served => bring one up, or widen NODEINFO_INTERFACES and NODEINFO_EXCLUDE_INTERFACES
skipped asking: needs the capability, and a link
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > an ordinary user 1`] = `
ok capability: this user asks through the query service
skipped daemon: cannot tell without sudo: only root and the daemon's own user may use /control.sock
skipped groups: needs the daemon's status
skipped settings: needs the daemon's status
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > an ordinary user, and a masked socket 1`] = `
failed capability: a raw socket needs the capability CAP_NET_RAW, which this process lacks => Run it as root (sudo); in a container add --cap-add=NET_RAW; under systemd set AmbientCapabilities=CAP_NET_RAW
skipped query: needs the capability
failed users: nodeinfo-query.socket is masked, so users need sudo to ask => sudo systemctl unmask nodeinfo-query.socket && sudo systemctl enable --now nodeinfo-query.socket
skipped asking: needs the capability, and a link
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > an ordinary user, and no answer 1`] = `
ok capability: this user asks through the query service
skipped daemon: cannot tell without sudo: only root and the daemon's own user may use /control.sock
skipped groups: needs the daemon's status
skipped query: this host gave itself no answer, and doctor cannot tell why without sudo
skipped settings: needs the daemon's status
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > an ordinary user, and no socket 1`] = `
failed capability: a raw socket needs the capability CAP_NET_RAW, which this process lacks => Run it as root (sudo); in a container add --cap-add=NET_RAW; under systemd set AmbientCapabilities=CAP_NET_RAW
skipped query: needs the capability
failed users: nodeinfo-query.socket is not installed, so users need sudo to ask => sudo nodeinfo service install
skipped asking: needs the capability, and a link
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > another control socket 1`] = `
failed daemon: the unit nodeinfod runs, but nothing listens on the control socket that was tried => name the socket of its NODEINFO_CONTROL_SOCKET with --socket
skipped groups: needs the daemon's status
skipped query: needs the daemon's status
skipped settings: needs the daemon's status
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > bad proxy lines 1`] = `
failed settings: one | two => correct those lines, which are skipped until then
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > counted as answered 1`] = `
failed query: the daemon replied, but the reply was not let back in, so there was no answer on e0; doctor cannot tell why, since it finds no packet filter that it may read => as root, follow the packets with: tcpdump -i any icmp6
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > counted as dropped 1`] = `
failed query: the query arrived, and the daemon dropped it (why), so there was no answer on e0 => change the setting behind that reason
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > counted as failed 1`] = `
failed query: the query arrived, but the reply could not leave, so there was no answer on e0; doctor cannot tell why, since it finds no packet filter that it may read => as root, follow the packets with: tcpdump -i any icmp6
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > counted as limited 1`] = `
failed query: the query arrived, and the daemon dropped it (why), so there was no answer on e0 => change the setting behind that reason
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > counted as refused 1`] = `
failed query: the daemon replied, but the reply was not let back in, so there was no answer on e0; doctor cannot tell why, since it finds no packet filter that it may read => as root, follow the packets with: tcpdump -i any icmp6
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > DNS has recovered 1`] = `
ok dns: beta.example: registered
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > ip6tables 1`] = `
failed query: the query never arrived, so there was no answer on e0 => let ICMPv6 types 139 and 140 through the firewall, which is ip6tables. Run this as root, and add the same rules to the file that is loaded at boot:
ip6tables -I INPUT -s fe80::/10 -p icmpv6 --icmpv6-type 139 -j ACCEPT
ip6tables -I INPUT -p icmpv6 --icmpv6-type 140 -j ACCEPT
ip6tables -I OUTPUT -p icmpv6 --icmpv6-type 140 -j ACCEPT
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > IPv6 is off 1`] = `
failed ipv6: IPv6 is switched off => sysctl -w net.ipv6.conf.all.disable_ipv6=0; the MTU must be 1280 or more
skipped groups: there is no name, or no link to join on
failed query: no link is served => bring one up, or widen NODEINFO_INTERFACES and NODEINFO_EXCLUDE_INTERFACES
skipped asking: needs the capability, and a link
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > lo is down 1`] = `
skipped query: cannot tell: lo is down or has no IPv6, so this host does not hear its own replies. Other hosts are not affected; run nodeinfo scan on one of them
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > nftables 1`] = `
failed query: the query never arrived, so there was no answer on e0 => let ICMPv6 types 139 and 140 through the firewall, which is nftables. Run this as root, and add the same rules to the file that is loaded at boot:
nft insert rule ip6 t c ip6 saddr fe80::/10 icmpv6 type 139 accept
nft insert rule ip6 t c icmpv6 type 140 accept
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > no daemon and no name 1`] = `
failed daemon: the daemon is not running: nothing listens on /control.sock => Start it (systemctl start nodeinfod), or name its socket with --socket
failed name: the host has no name => hostnamectl set-hostname NAME, or set NODEINFO_NAMES
skipped groups: needs the daemon's status
skipped query: needs the daemon's status
skipped settings: needs the daemon's status
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > no IPv6 in the kernel 1`] = `
failed capability: IPv6 is switched off in this kernel => Remove ipv6.disable=1 from the kernel command line, and reboot
skipped query: needs the capability
skipped asking: needs the capability, and a link
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > no multicast 1`] = `
skipped groups: NODEINFO_MULTICAST is none
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > no name 1`] = `
failed name: the host has no name => hostnamectl set-hostname NAME, or set NODEINFO_NAMES
skipped groups: there is no name, or no link to join on
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > no served link 1`] = `
skipped groups: there is no name, or no link to join on
failed query: no link is served => bring one up, or widen NODEINFO_INTERFACES and NODEINFO_EXCLUDE_INTERFACES
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > no systemd 1`] = `
failed daemon: the daemon is not running: nothing listens on /control.sock => Start it (systemctl start nodeinfod), or name its socket with --socket
skipped groups: needs the daemon's status
skipped query: needs the daemon's status
skipped settings: needs the daemon's status
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > no unit 1`] = `
failed daemon: the daemon is not running, and its unit is not installed => nodeinfo service install
skipped groups: needs the daemon's status
skipped query: needs the daemon's status
skipped settings: needs the daemon's status
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > only NOOP 1`] = `

`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > replies to a group are not let in 1`] = `
failed asking: other hosts answer when they are asked directly, but their replies to a group do not arrive; doctor cannot tell why, since it finds no packet filter that it may read => as root, follow the packets with: tcpdump -i any icmp6
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > the daemon's own user 1`] = `
ok capability: this user asks through the query service
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > the link has no multicast 1`] = `
skipped groups: there is no name, or no link to join on
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > the query socket is stopped 1`] = `
skipped users: nodeinfo-query.socket is stopped, so users need sudo to ask
`

exports[`test/unit/agent/cli/doctor-checks.test.js > TAP > each fault is found, and nothing else is blamed > warnings 1`] = `
ok settings: one | two
`
