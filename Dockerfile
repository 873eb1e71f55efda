FROM python:3.11-slim AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY requirements.txt ./
RUN python -m venv /opt/fractalbeat \
    && /opt/fractalbeat/bin/pip install --no-deps --no-compile --requirement requirements.txt \
    && rm -r /opt/fractalbeat/lib/*/site-packages/ecgdatakit/processing/nn/weights \
    && python -m compileall -q -j 0 -x /tests/ /opt/fractalbeat/lib
COPY . .
RUN /opt/fractalbeat/bin/pip install --no-deps .

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /data fractalbeat \
    && install --directory --owner 10001 --group 10001 --mode 0700 /data \
    && mkdir /records
COPY --from=build /opt/fractalbeat /opt/fractalbeat
ENV PATH=/opt/fractalbeat/bin:$PATH FRACTALBEAT_DATA_DIR=/data
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client as h, sys; c = h.HTTPConnection('127.0.0.1', 8050); c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)"]
CMD ["fractalbeat", "serve", "--host", "0.0.0.0", "--records", "/records"]
