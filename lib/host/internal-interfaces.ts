const hexDigits = (count: number): string => '[0-9a-f]'.repeat(count);

/** The links that container engines and hypervisors make for their guests. None is a name that people give a LAN. */
export const INTERNAL_INTERFACES: readonly string[] = [
  'docker[0-9]*',
  'docker_gwbridge',
  `br-${hexDigits(12)}`,
  'podman[0-9]*',
  'cni[0-9]*',
  'cni-podman*',
  'flannel[.]*',
  'flannel-*',
  'cilium_*',
  'kube-bridge',
  'kube-ipvs*',
  'nodelocaldns',
  'vxlan*.calico',
  'weave',
  'virbr[0-9]*',
  'lxcbr[0-9]*',
  'lxdbr[0-9]*',
  'incusbr[0-9]*',
  'mpqemubr[0-9]*',
  'vboxnet[0-9]*',
  'vmnet[0-9]*',
];
