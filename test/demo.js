// Makes a private link with a few named hosts, asks them, and cleans up. Needs no root.
import { Host, addBridge, here } from './lab/host.js';
import { needs } from './lab/tools.js';

const HOSTS = ['router.example.org', 'nas.example.org', 'camera'];

addBridge(undefined, 'eth0', ['fe80::99/64']);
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
await here.hasCarrier('eth0');

async function show(line, run) {
  const { status, stdout, stderr } = await run;
  process.stdout.write(`$ ${line}\n${stdout}${stderr}\n`);
  process.exitCode ||= status;
}
await show('nodeinfo scan', here.nodeinfo('scan'));
await show('nodeinfo resolve nas', here.nodeinfo('resolve', 'nas'));
const ping = 'ping -6 -c1 -N name fe80::3%eth0 | grep from';
if (!needs('ping').skip) await show(ping, here.run(['sh', '-c', ping]));
await Promise.all(hosts.map((host) => host.close()));
