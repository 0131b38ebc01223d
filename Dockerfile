# The base needs Node 20.19 or later, and npm. Only Debian has been tried, and no image with musl.
ARG BASE=node:26-slim

FROM ${BASE} AS build
WORKDIR /opt/nodeinfod
COPY package.json package-lock.json tsconfig.json LICENSE ./
RUN npm ci --ignore-scripts
COPY agent agent
COPY lib lib
COPY packaging/build.js packaging/
# raw-socket is of no use without a compiler; the client uses the responder's socket instead.
RUN npm run build \
 && npm prune --omit=dev --ignore-scripts \
 && rm -rf agent lib packaging tsconfig.json package-lock.json node_modules/raw-socket node_modules/nan \
 && chmod -R a+rX .

FROM ${BASE}
COPY --from=build /opt/nodeinfod /opt/nodeinfod
RUN ln -s /opt/nodeinfod/dist/agent/nodeinfod.js /usr/local/bin/nodeinfod \
 && ln -s /opt/nodeinfod/dist/agent/nodeinfo.js /usr/local/bin/nodeinfo \
 && install -d -o 65534 -g 65534 /var/lib/nodeinfod
# Docker gives an added capability to root alone. So the daemon starts as root, opens its socket and
# becomes this user, with no capability left.
ENV NODEINFO_USER=65534
# The event loop that answers queries also serves the status, so this fails when it is stuck.
HEALTHCHECK --interval=30s --timeout=10s --start-period=5s CMD ["nodeinfo", "status"]
ENTRYPOINT ["nodeinfod"]
