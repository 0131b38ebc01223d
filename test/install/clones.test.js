// The manual's page on clones, on three booted hosts that share a name, a machine id and a host key.
import { Host, addBridge } from '../lab/host.js';
import t from 'tap';
import { commandIn } from '../fixtures/docs.js';
import { until } from '../lab/process.js';
import { needs } from '../lab/tools.js';
import { bootMachine, copyRoot } from './machine.js';
import { debian13Root, online, releaseFolder } from './workshop.js';

t.test(
  'three boards get three names',
  needs('root', 'git', 'mmdebstrap', 'systemd-nspawn', 'ssh', 'ansible'),
  async (t) => {
    addBridge(t, 'lan', []);
    const laptop = await Host.create(t, 'laptop');
    laptop.makeSystemPrivate();
    laptop.plugInto('lan', 'eth0', ['fe80::99/64']);
    // ssh takes the home folder from the user's entry, and not from HOME.
    laptop.sh(`mkdir -p ${laptop.folder}/.ssh; sed -i '/^root:/s#:/root:#:${laptop.folder}:#' /etc/passwd; cd ${laptop.folder}/.ssh
    ssh-keygen -q -t ed25519 -N '' -f id_ed25519; printf 'StrictHostKeyChecking accept-new\\nLogLevel error\\n' >config`);
    const run = (script) =>
      laptop.run(['bash', '-ec', `cd; ${script}`], { env: { HOME: laptop.folder, LC_ALL: 'C.UTF-8' } });

    const image = await copyRoot(await debian13Root(), `${await releaseFolder()}/*.deb`);
    await online(`chroot ${image} env -i PATH=/usr/bin:/usr/sbin sh -c 'dpkg -i /*.deb'
    echo ${'5'.repeat(32)} >${image}/etc/machine-id; mkdir -p ${image}/root/.ssh; echo 'UsePAM no' >${image}/etc/ssh/sshd_config.d/test.conf
    echo '${laptop.sh(`cat ${laptop.folder}/.ssh/id_ed25519.pub`).trim()}' >${image}/root/.ssh/authorized_keys`);
    const boards = [];
    for (const last of [1, 2, 3]) {
      const [host, root] = [await Host.create(t, 'board'), await copyRoot(image, `${image}/*.deb`)];
      await online(`echo board >${root}/etc/hostname`);
      host.plugInto('lan', 'eth0', [`fe80::ba27:ebff:fe00:530${last}/64`, '192.0.2.7/24']);
      host.sh(`ip link set eth0 address b8:27:eb:00:53:0${last}`);
      boards.push(await bootMachine(t, host, root, '--hostname=board'));
    }
    const distinct = async (command) => new Set(await Promise.all(boards.map(({ sh }) => sh(command)))).size;
    const identities = async () => [
      await distinct('cat /etc/machine-id'),
      await distinct('cat /etc/ssh/ssh_host_ed25519_key.pub'),
    ];
    t.same(await identities(), [1, 1]);

    t.match(await run('nodeinfo scan'), {
      stdout: /board-005301[^]*board-005302[^]*board-005303/,
      stderr: /more than one host has the address 192\.0\.2\.7/,
    });
    await run(commandIn('clones.md', 'ssh-config'));
    t.match(await run('ssh root@board.link true'), {
      status: 255,
      stderr: /by its handle: (board-00530\d(, )?){3}/,
    });
    t.match(await run('ssh root@b8-27-eb-00-53-02.link cat /sys/class/net/eth0/address'), {
      stdout: 'b8:27:eb:00:53:02',
    });
    t.match(await run(commandIn('clones.md', 'ssh-rename')), { status: 0 });
    await until(
      async () => (await run('nodeinfo resolve --strict kitchen.link')).status === 0,
      'the new name',
    );
    const renamed = await run(`exec </dev/null; (${commandIn('clones.md', 'ansible')}) 2>&1 | cat`);
    t.equal(renamed.stdout.match(/CHANGED \| rc=0/g)?.length, 2, 'Ansible reached the other two', renamed);

    const names = async () =>
      JSON.parse((await run('nodeinfo scan --json')).stdout)
        .map((host) => `${host.names} ${host.mac}`)
        .join();
    const expected =
      'board-005302 b8:27:eb:00:53:02,board-005303 b8:27:eb:00:53:03,kitchen b8:27:eb:00:53:01';
    await t.resolves(until(async () => (await names()) === expected, expected));
    t.same(await identities(), [3, 3]);
  },
);
