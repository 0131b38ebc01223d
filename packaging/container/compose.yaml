# Run it with: docker-compose -f packaging/container/compose.yaml up -d
# This works with docker-compose 1.29, which refuses the key "uts". The container therefore keeps the host name
# that the host had when the container was created. With Compose 2, add "uts: host" to follow renames.
services:
  nodeinfod:
    image: nodeinfod
    build: ../..
    container_name: nodeinfod
    network_mode: host
    read_only: true
    tmpfs: [/run]
    volumes: ['state:/var/lib/nodeinfod']
    cap_drop: [ALL]
    cap_add: [NET_RAW, SETUID, SETGID]
    security_opt: ['no-new-privileges:true']
    restart: unless-stopped

volumes:
  state:
