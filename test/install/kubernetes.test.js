// The manifests, applied to a real API server and controller.
import { twoLinkHost } from '../lab/host.js';
import t from 'tap';
import { commandIn, readProjectFile } from '../fixtures/docs.js';
import { until } from '../lab/process.js';
import { needs } from '../lab/tools.js';
import { ENABLE_COMPONENTS, settingsOf, startCluster } from './cluster.js';

const nodeOf = ({ spec }) =>
  spec.affinity.nodeAffinity.requiredDuringSchedulingIgnoredDuringExecution.nodeSelectorTerms[0]
    .matchFields[0].values[0];

t.test('the DaemonSet', needs('root', 'micromamba', 'openssl'), async (t) => {
  const cluster = await startCluster(t);
  const { sh, addNode, list } = cluster;
  await addNode('control', 'linux', { key: 'node-role.kubernetes.io/control-plane', effect: 'NoSchedule' });
  await addNode('gpu', 'linux', { key: 'dedicated', value: 'gpu', effect: 'NoExecute' });
  await addNode('unready', 'linux', { key: 'node.kubernetes.io/not-ready', effect: 'NoExecute' });
  await addNode('windows', 'windows');
  await addNode('worker', 'linux');
  const podsWith = (isWanted, what) =>
    until(
      async () => {
        const pods = (await list('pods')).filter(isWanted);
        return pods.length >= 4 && pods;
      },
      what,
      60_000,
    );

  t.notMatch(await sh(commandIn('container.md', 'apply')), /warning/i);
  const pods = await podsWith(Boolean, 'a pod for each Linux node');
  t.same(pods.map(nodeOf).sort(), ['control', 'gpu', 'unready', 'worker']);
  t.match(await list('daemonsets'), [{ status: { desiredNumberScheduled: 4 } }]);
  const { version } = JSON.parse(readProjectFile('package.json'));
  t.match(pods[0].spec, {
    priority: 1_000_000,
    containers: [{ image: `registry.example.org/nodeinfod:${version}`, ports: undefined }],
  });

  await t.test('its settings start the daemon with no warning, and open no port to the LAN', async (t) => {
    const host = await twoLinkHost(t);
    const daemon = await host.start({}, { env: await settingsOf(cluster, pods[0]) });
    t.notMatch(daemon.output, /"level":"(warn|error)"/);
    t.same(host.sh('ss -Hltn').match(/\S+:\d+/g), [
      `127.0.0.1:${pods[0].spec.containers[0].readinessProbe.httpGet.port}`,
    ]);
  });

  await t.test('the two components', async (t) => {
    await sh(`echo hmac-sha256:key:AAAA >ddns.key; ${commandIn('container.md', 'secret')}
      ${ENABLE_COMPONENTS}; ${commandIn('container.md', 'apply')}`);
    const [pod] = await podsWith(({ spec }) => spec.initContainers, 'the pods to be replaced');
    t.has(await settingsOf(cluster, pod), {
      NODEINFO_EXCLUDE_ADDRESSES: 'floating',
      NODEINFO_METRICS_LISTEN: ':14620',
      NODEINFO_DDNS_KEY_FILE: '/etc/nodeinfod/ddns.key',
    });
    t.equal(pod.spec.initContainers[0].image, pod.spec.containers[0].image);
    const { secret } = pod.spec.volumes.find(({ name }) => name === 'key');
    t.match(await list('secrets'), [{ metadata: { name: secret.secretName }, data: { 'ddns.key': String } }]);
    t.equal(secret.defaultMode, 0o440);
  });
});
