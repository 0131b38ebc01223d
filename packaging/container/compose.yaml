# Run it with: docker compose -f packaging/container/compose.yaml up -d
# It needs Compose 2.24 or later. For Compose 1, remove "uts", and write "env_file: nodeinfod.env" and create that file.
services:
  nodeinfod:
    image: nodeinfod
    build: ../..
    container_name: nodeinfod
    network_mode: host
    uts: host
    # Settings, one NODEINFO_NAME=value on each line, in a file beside this one.
    env_file:
      - { path: nodeinfod.env, required: false }
    read_only: true
    tmpfs: [/run]
    volumes: ['state:/var/lib/nodeinfod']
    cap_drop: [ALL]
    cap_add: [NET_RAW, SETUID, SETGID]
    security_opt: ['no-new-privileges:true']
    restart: unless-stopped

volumes:
  state:
