// usage: npm run soak -- [floods] [memory] [scan]
// The trials that are too long or too large for the tests. About ten minutes; the scan needs 6 GiB.
import { Host, ROOT, addBridge, here, twoLinkHost } from './lab/host.js';
import { floodTrial } from './lab/flood-trial.js';
import { Probe } from './lab/probe.js';

function report(holds, text) {
  console.log(`${holds ? 'ok    ' : 'FAILED'}  ${text}`);
  if (!holds) process.exitCode = 1;
}

/** Each flood runs at full speed until its own limit of two minutes. */
async function floods() {
  const host = await twoLinkHost();
  const lab = { daemon: await host.start(), probe: new Probe() };
  for (const kind of ['valid', 'junk', 'multicast', 'forged']) {
    const { asked, answered, strangerAnswered, grownMiB, logBytes } = await floodTrial(lab, kind, 1e9);
    report(
      asked >= 100 && answered >= 0.99 * asked && strangerAnswered === 20 && grownMiB < 12 && logBytes < 4000,
      `${kind} flood: the neighbour got ${answered} of ${asked}, a stranger afterwards ${strangerAnswered} of 20; ` +
        `${grownMiB.toFixed(1)} MiB more resident, ${logBytes} bytes of log`,
    );
  }
  lab.probe.close();
  await host.close();
}

async function memory() {
  const host = await twoLinkHost();
  const daemon = await host.start({ RATE_LIMIT: 0, RATE_LIMIT_SOURCE: 0 });
  const residentAfter = async (queries) => {
    for (let round = 0; round < 100; round++) {
      const lacking = queries - (await host.status()).packets.answered.addresses;
      if (lacking <= 0) return daemon.residentMiB;
      await here.run([process.execPath, `${ROOT}test/lab/flood.js`, 'valid', String(lacking), '200000']);
    }
    throw new Error('the daemon does not answer');
  };
  const [early, late] = [await residentAfter(1e6), await residentAfter(1e7)];
  report(
    late - early < 5,
    `resident: ${early.toFixed(1)} MiB after a million answers, ${late.toFixed(1)} after ten`,
  );
  await host.close();
}

async function scan() {
  addBridge(undefined, 'br0', ['fe80::ffff/64']);
  const hosts = [];
  for (let i = 1; i <= 200; i++) {
    const host = await Host.create(undefined, `host${i}`);
    host.plugInto('br0', 'eth0', [`fe80::${i}/64`, `2001:db8::${i}/64`, `192.0.2.${i}/24`]);
    await host.start();
    hosts.push(host);
  }
  await hosts.at(-1).hasCarrier('eth0');
  for (const transport of ['raw-socket', 'koffi']) {
    const start = performance.now();
    const { stdout } = await here.nodeinfo('scan', 'br0', '--json', '--transport', transport);
    const seconds = (performance.now() - start) / 1000;
    const whole = JSON.parse(stdout).filter(
      ({ ipv6, ipv4 }) => ipv6.length === 2 && ipv4.length === 1,
    ).length;
    report(
      whole === 200 && seconds < 5,
      `scan on ${transport}: ${whole} of 200 hosts in ${seconds.toFixed(1)} s`,
    );
  }
  await Promise.all(hosts.map((host) => host.close()));
}

const TRIALS = { floods, memory, scan };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TRIALS);
for (const name of chosen) await TRIALS[name]();
