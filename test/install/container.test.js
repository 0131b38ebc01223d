import { here, twoLinkHost } from '../lab/host.js';
import t from 'tap';
import { DnsLab, SERVER } from '../lab/dns-servers.js';
import { commandIn } from '../fixtures/docs.js';
import { until } from '../lab/process.js';
import { needs } from '../lab/tools.js';
import { WORK, debianRoot, online, repository } from './workshop.js';

const PODMAN = `podman --root ${WORK}/images --runroot /run/podman --tmpdir /run/libpod --runtime runc --storage-driver vfs --cgroup-manager cgroupfs --events-backend none`;
/** podman keeps some state here, whatever its root is. */
const PRIVATE_STATE = 'mount -t tmpfs tmpfs /var/lib';

const podman = (line) => here.run(['sh', '-c', `exec ${PODMAN} ${line}`]);
const runLine = (host) =>
  commandIn('container.md', 'run')
    .replace(
      'docker run',
      'run --replace --read-only-tmpfs=false --ulimit nofile=1024:1024 --ulimit nproc=1024:1024',
    )
    .replace('--network host', `--network ns:/proc/${host.pid}/ns/net`)
    .replace('--uts host', `--uts ns:/proc/${host.pid}/ns/uts`);

t.test(
  'the container',
  needs('root', 'git', 'micromamba', 'mmdebstrap', 'podman', 'runc', 'ping', 'named'),
  async (t) => {
    const options =
      '--format docker --pull-never --isolation chroot --network host --build-arg BASE=localhost/base';
    await online(`${PRIVATE_STATE}; mkdir -p /run/podman /run/libpod; mount -t tmpfs tmpfs /run/podman; mount -t tmpfs tmpfs /run/libpod
    tar -C ${await debianRoot()} -c . | ${PODMAN} import --change ENV=PATH=/usr/local/bin:/usr/bin:/usr/sbin - localhost/base
    cd ${await repository()}; ${commandIn('container.md', 'build').replace('docker build', `${PODMAN} build ${options}`)}`);
    here.sh(PRIVATE_STATE);
    t.teardown(() => podman('rm --all --force --time 0'));

    await t.test('with the documented flags', async (t) => {
      const host = await twoLinkHost(t);
      t.match(await podman(runLine(host)), { status: 0 });
      const answers = (name) =>
        until(
          async () => (await here.run('ping -6 -c1 -W1 -N name fe80::a%e0'.split(' '))).stdout.includes(name),
          name,
        );
      await answers('alpha.example.test');
      host.rename('beta');
      await answers('beta');
      t.match(
        (await podman('exec nodeinfod cat /proc/1/status')).stdout,
        /Uid:(\t65534){4}\n.*CapPrm:\t0+\nCapEff:\t0+\n/s,
      );
      t.match((await podman('exec nodeinfod nodeinfo name ::1')).stdout, 'beta');
      t.notMatch(
        (await podman('exec nodeinfod ls /opt/nodeinfod/node_modules /usr/bin')).stdout,
        /^(typescript|tap|eslint|g\+\+|gcc)$/m,
      );

      t.match(await podman('healthcheck run nodeinfod'), { status: 0 });
      await podman('kill --signal STOP nodeinfod');
      t.match(await podman('healthcheck run nodeinfod'), { status: 1, stdout: /unhealthy/ });
      await podman('kill --signal CONT nodeinfod');
      await podman('stop --time 1 nodeinfod');
      t.equal(
        (await podman('inspect --type container --format {{.State.ExitCode}} nodeinfod')).stdout,
        '0\n',
        'it needs no kill',
      );
    });

    await t.test('a missing capability is named', async (t) => {
      const line = runLine(await twoLinkHost(t)).replace(' -d ', ' ');
      for (const lacking of ['--cap-add NET_RAW', /--cap-add \w+/g])
        t.match(await podman(line.replace(lacking, '')), { status: 77, stderr: /--cap-add=NET_RAW/ });
    });

    await t.test("DNS registration with root's key as a secret", async (t) => {
      const lab = await DnsLab.create(t);
      const host = await lab.addHost(t, 'boxed.example.test', '2001:db8::a/64');
      const key = host.write('key', `ddns-key:${lab.secret}`, 0o600);
      const more = `-v nodeinfod:/var/lib/nodeinfod -v ${key}:/run/secrets/ddns.key:ro -e NODEINFO_DDNS_KEY_FILE=/run/secrets/ddns.key -e NODEINFO_DDNS_SERVER=${SERVER}`;
      t.match(await podman(runLine(host).replace(' -d ', ` -d ${more} `)), { status: 0 });
      await lab.shows('boxed.example.test', ['2001:db8::a']);
    });
  },
);
