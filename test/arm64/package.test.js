// The arm64 deb on Debian's arm64 kernel, in emulation. It takes some minutes, and so is not part of CI.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { needs } from '../lab/tools.js';
import { runInMachine, scratchFolder } from '../lab/virtual-machine.js';

const ROOT = fileURLToPath(new URL('../../', import.meta.url));
const PACKAGES = 'linux-image-arm64,busybox-static,iproute2,libstdc++6,dash,coreutils,util-linux,base-files';

const SCRIPT = `export PATH=/usr/bin:/bin:/usr/sbin:/sbin
uname -m
for host in asker answerer; do ip netns add $host; done
ip -n asker link add e0 type veth peer name e0 netns answerer
ip -n asker address add fe80::b/64 dev e0 nodad
ip -n answerer address add fe80::a/64 dev e0 nodad
ip -n answerer address add 192.0.2.10/24 dev e0
for host in asker answerer; do ip -n $host link set e0 addrgenmode none up; done
NODEINFO_NAMES=alpha NODEINFO_MAX_DELAY_MS=0 ip netns exec answerer nodeinfod >/run/log &
ip netns exec asker nodeinfo noop fe80::a%e0 --retries 60
ip netns exec asker nodeinfo resolve alpha --timeout 5
ip netns exec asker nodeinfo scan --all --timeout 5 --format csv
kill $!; wait $!; tail -1 /run/log`;

t.test(
  'the daemon and the client talk over a link',
  needs('qemu-system-aarch64', 'mmdebstrap', 'cpio', 'depmod', 'root'),
  async (t) => {
    const root = scratchFolder(t);
    const prepare = `node packaging/package.js deb arm64
    mmdebstrap --quiet --variant=extract --architectures=arm64 --include=${PACKAGES} bookworm ${root}
    dpkg-deb --fsys-tarfile release/nodeinfod_*_arm64.deb | tar -x --keep-directory-symlink -C ${root}
    ln -sfn /run ${root}/var/run`;
    execFileSync('bash', ['-ec', prepare], { cwd: ROOT, stdio: 'pipe' });
    const result = await runInMachine(t, {
      arch: 'arm64',
      kernel: root,
      busybox: `${root}/bin/busybox`,
      root,
      modules: ['veth'],
      script: SCRIPT,
    });
    t.match(result, {
      status: 0,
      output:
        /^aarch64\nfe80::a%e0 {2}answers\nfe80::a%e0\n192\.0\.2\.10\n.*\nalpha,fe80::a%e0,.*\n.*stopped by SIGTERM/,
    });
  },
);
