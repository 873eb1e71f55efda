# A server for a lab. docs/running/lab.md explains the variables, which may also stand in a .env file.
name: fractalbeat

services:
  fractalbeat:
    build: .
    command:
      - fractalbeat
      - serve
      - --host=0.0.0.0
      - --records=/records
      - --url-prefix=${FRACTALBEAT_URL_PREFIX:-/}
    environment:
      FRACTALBEAT_PASSWORD: ${FRACTALBEAT_PASSWORD:-}
      TZ: ${TZ:-UTC}
    ports:
      - "${FRACTALBEAT_PORT:-8050}:8050"
    volumes:
      - data:/data
      - "${FRACTALBEAT_RECORDS:-./records}:/records:ro"
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    init: true
    restart: unless-stopped

volumes:
  data:
