apiVersion: v1
kind: Namespace
metadata:
  name: nodeinfod
  labels:
    # The level "baseline" forbids the host's network and NET_RAW. Under it the DaemonSet is made, but gets no pod.
    pod-security.kubernetes.io/enforce: privileged
    pod-security.kubernetes.io/audit: privileged
    pod-security.kubernetes.io/warn: privileged
