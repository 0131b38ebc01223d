# Opens port 14620 on every address of each node, with no authentication, and marks the pods for Prometheus.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
configMapGenerator:
  - name: nodeinfod
    behavior: merge
    literals: ['NODEINFO_METRICS_LISTEN=:14620']
patches:
  - patch: |-
      apiVersion: apps/v1
      kind: DaemonSet
      metadata:
        name: nodeinfod
      spec:
        template:
          metadata:
            annotations: { prometheus.io/scrape: 'true', prometheus.io/port: '14620' }
          spec:
            containers:
              - name: nodeinfod
                ports:
                  - { name: metrics, containerPort: 14620 }
