# Keeps each node's name in DNS. Edit settings.env, and give the pods the key:
#   kubectl -n nodeinfod create secret generic nodeinfod-ddns --from-file=ddns.key
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
configMapGenerator:
  - name: nodeinfod
    behavior: merge
    envs: [settings.env]
patches:
  - path: daemonset.yaml
