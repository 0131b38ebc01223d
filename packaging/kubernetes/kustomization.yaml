# Name your image below, and run: kubectl apply -k packaging/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: nodeinfod
resources:
  - namespace.yaml
  - priority.yaml
  - daemonset.yaml
images:
  - name: nodeinfod
    newName: registry.example.org/nodeinfod
    newTag: 0.4.0
# The ConfigMap's name ends in a hash of its content, so a change of a setting replaces the pods.
configMapGenerator:
  - name: nodeinfod
    envs: [settings.env]
# components:
#   - components/scraping
#   - components/dns
