// Makes a private link with a few named hosts, asks them, and cleans up. Needs no root.
import { Host, NODEINFO, addBridge, here } from './lab/host.js';
import { startAvahi } from './lab/name-servers.js';
import { needs } from './lab/tools.js';

const HOSTS = ['router.example.org', 'nas.example.org', 'camera'];
const MAKERS = ['4c:5e:0c', '00:11:32', 'b8:27:eb', '00:80:77'];

addBridge(undefined, 'eth0', ['fe80::99/64', '2001:db8::99/64', '192.0.2.99/24']);
const hosts = [];
for (const [index, name] of HOSTS.entries()) {
  const host = await Host.create(undefined, name);
  host.plugInto('eth0', 'eth0', [
    `fe80::${index + 1}/64`,
    `2001:db8::${index + 1}/64`,
    `192.0.2.${index + 1}/24`,
  ]);
  await host.start();
  await host.hasCarrier('eth0');
  hosts.push(host);
}
// This one runs no responder, but avahi if that is installed. The hardware addresses are fixed, so that the output is too.
hosts.push(await Host.create(undefined, 'printer'));
hosts[3].plugInto('eth0', 'eth0', ['fe80::4/64', '2001:db8::4/64', '192.0.2.4/24']);
for (const [index, host] of hosts.entries())
  host.sh(`ip link set eth0 address ${MAKERS[index]}:00:53:0${index + 1}`);
for (const place of [hosts[3], here]) await place.hasCarrier('eth0');
if (needs('avahi-daemon').skip) console.log('Install avahi-daemon to see the fourth host named by mDNS.\n');
else await startAvahi(hosts[3]);

async function show(line, run) {
  const { status, stdout, stderr } = await run;
  process.stdout.write(`$ ${line}\n${stdout}${stderr}\n`);
  process.exitCode ||= status;
}
// On a terminal the table fits its width, so the client is given the demo's own output.
process.stdout.write('$ nodeinfo scan --all\n');
process.exitCode = await here.spawn([...NODEINFO, 'scan', '--all'], { stdio: 'inherit' }).exited;
process.stdout.write('\n');
await show('nodeinfo resolve nas', here.nodeinfo('resolve', 'nas'));
const ping = 'ping -6 -c1 -N name fe80::3%eth0 | grep from';
if (!needs('ping').skip) await show(ping, here.run(['sh', '-c', ping]));
await Promise.all(hosts.map((host) => host.close()));
