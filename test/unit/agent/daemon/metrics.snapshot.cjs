/* IMPORTANT
 * This snapshot file is auto-generated, but designed for humans.
 * It should be checked into source control and tracked carefully.
 * Re-generate by setting TAP_SNAPSHOT=1 and running tests.
 * Make sure to inspect the output below.  Do not ignore changes!
 */
'use strict'
exports[`test/unit/agent/daemon/metrics.test.js > TAP > the metrics follow the status > must match snapshot 1`] = `
# HELP nodeinfod_build_info Always 1, with the version as a label.
# TYPE nodeinfod_build_info gauge
nodeinfod_build_info{version="9.9.9"} 1

# HELP nodeinfod_ready 1 while a neighbour can be answered on a link that is neither the loopback nor internal.
# TYPE nodeinfod_ready gauge
nodeinfod_ready Nan

# HELP nodeinfod_addresses_truncated 1 while the addresses of the host's name do not all fit, in a reply or in DNS.
# TYPE nodeinfod_addresses_truncated gauge
nodeinfod_addresses_truncated{list="reply"} Nan
nodeinfod_addresses_truncated{list="dns"} Nan

# HELP nodeinfod_packets_total Packets received, by how they ended.
# TYPE nodeinfod_packets_total counter
nodeinfod_packets_total{outcome="answered",reason="name"} 8
nodeinfod_packets_total{outcome="dropped",reason="short"} 9

# HELP nodeinfod_kernel_drops_total Packets that the kernel dropped for a full receive buffer or a bad checksum.
# TYPE nodeinfod_kernel_drops_total counter
nodeinfod_kernel_drops_total 6

# HELP nodeinfod_shedding 1 while the kernel drops part of a flood.
# TYPE nodeinfod_shedding gauge
nodeinfod_shedding 1

# HELP nodeinfod_shed_packets_estimated_total An estimate of the packets that the flood filter has dropped.
# TYPE nodeinfod_shed_packets_estimated_total counter
nodeinfod_shed_packets_estimated_total 7

# HELP nodeinfod_names Names answered for.
# TYPE nodeinfod_names gauge
nodeinfod_names 1

# HELP nodeinfod_proxied_nodes Other nodes answered for.
# TYPE nodeinfod_proxied_nodes gauge
nodeinfod_proxied_nodes 4

# HELP nodeinfod_proxy_skipped_lines Bad lines of the proxy file.
# TYPE nodeinfod_proxy_skipped_lines gauge
nodeinfod_proxy_skipped_lines 5

# HELP nodeinfod_served_interfaces Interfaces served.
# TYPE nodeinfod_served_interfaces gauge
nodeinfod_served_interfaces 1

# HELP nodeinfod_listed_addresses Addresses that replies may list.
# TYPE nodeinfod_listed_addresses gauge
nodeinfod_listed_addresses 2

# HELP nodeinfod_hidden_addresses Temporary addresses kept secret.
# TYPE nodeinfod_hidden_addresses gauge
nodeinfod_hidden_addresses 3

# HELP nodeinfod_joined_groups Group memberships held, over all interfaces.
# TYPE nodeinfod_joined_groups gauge
nodeinfod_joined_groups 3

# HELP nodeinfod_wanted_groups Group memberships wanted, over all interfaces.
# TYPE nodeinfod_wanted_groups gauge
nodeinfod_wanted_groups 4

# HELP nodeinfod_last_reload_successful 0 if the last reading of the settings or the proxy file was refused.
# TYPE nodeinfod_last_reload_successful gauge
nodeinfod_last_reload_successful 1

# HELP nodeinfod_ddns_state 1 for the state that DNS registration is in.
# TYPE nodeinfod_ddns_state gauge
nodeinfod_ddns_state{state="starting"} 0
nodeinfod_ddns_state{state="idle"} 0
nodeinfod_ddns_state{state="registered"} 0
nodeinfod_ddns_state{state="delegated"} 0
nodeinfod_ddns_state{state="conflict"} 0
nodeinfod_ddns_state{state="failing"} 1

# HELP nodeinfod_ddns_errors_total Attempts at DNS registration that failed, by cause.
# TYPE nodeinfod_ddns_errors_total counter
nodeinfod_ddns_errors_total{cause="key"} 2

# HELP nodeinfod_ddns_last_error_timestamp_seconds When DNS registration last failed, with the cause as a label.
# TYPE nodeinfod_ddns_last_error_timestamp_seconds gauge
nodeinfod_ddns_last_error_timestamp_seconds{cause="key"} 60

# HELP process_resident_memory_bytes Resident memory.
# TYPE process_resident_memory_bytes gauge
process_resident_memory_bytes 52428800

# HELP process_cpu_seconds_total User and system processor time.
# TYPE process_cpu_seconds_total counter
process_cpu_seconds_total 1.75

# HELP process_start_time_seconds When the process started, since the Unix epoch.
# TYPE process_start_time_seconds gauge
process_start_time_seconds 5

`
