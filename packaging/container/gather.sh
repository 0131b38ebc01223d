#!/bin/sh
# Runs in the image's build. It copies what the image needs from the base into the folder "$1".
set -eu
mkdir -p "$1"
cd "$1"
install -d -m 1777 run tmp
install -d -o 65534 -g 65534 var/lib/nodeinfod

# Besides Node, there is a shell with enough tools to look around in a container. The manifests for Kubernetes run chown.
node=$(node -p process.execPath)
tools="/bin/sh $(for tool in cat chown du env find grep head id ls sleep; do which "$tool"; done)"
libraries=$(for file in "$node" $tools $(find /opt/nodeinfod -name '*.node'); do ldd "$file"; done | grep -o '[[:space:]]/[^ ]*' | sort -u)
for file in $tools $libraries /etc/passwd /etc/group /etc/nsswitch.conf /etc/ld.so.cache /etc/os-release \
  /usr/local/LICENSE /usr/share/common-licenses/* /usr/share/doc/*/copyright; do
  if [ -e "$file" ]; then install -D -m "$(stat -L -c %a "$file")" "$file" "./$file"; fi
done

# These are moved, which keeps Node's file capability.
chmod -R a+rX /opt/nodeinfod /etc/default/nodeinfod
for file in /opt/nodeinfod /etc/default/nodeinfod /usr/local/bin/nodeinfo /usr/local/bin/nodeinfod "$node"; do
  mkdir -p "./$(dirname "$file")"
  mv "$file" "./$file"
done
