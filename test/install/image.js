// The image, built with podman on a base that stands in for Node's own.
import { commandIn } from '../fixtures/docs.js';
import { WORK, debianRoot, online, repository } from './workshop.js';

export const PODMAN = `podman --root ${WORK}/images --runroot /run/podman --tmpdir /run/libpod --runtime runc --storage-driver vfs --cgroup-manager cgroupfs --events-backend none`;
/** podman keeps some state here, whatever its root is. */
export const PRIVATE_STATE = 'mount -t tmpfs tmpfs /var/lib';

export async function buildImage() {
  const options =
    '--format docker --pull-never --isolation chroot --network host --build-arg BASE=localhost/base';
  await online(`${PRIVATE_STATE}; mkdir -p /run/podman /run/libpod; mount -t tmpfs tmpfs /run/podman; mount -t tmpfs tmpfs /run/libpod
    tar -C ${await debianRoot()} -c . | ${PODMAN} import --change ENV=PATH=/usr/local/bin:/usr/bin:/usr/sbin - localhost/base
    cd ${await repository()}; ${commandIn('container.md', 'build').replace('docker build', `${PODMAN} build ${options}`)}`);
}
