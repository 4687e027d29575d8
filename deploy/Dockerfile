# Build from the project's root: docker build --file deploy/Dockerfile --tag truststream .

# The full image has a compiler, for platforms on which a dependency has no wheel.
FROM python:3.11-bookworm AS build
WORKDIR /src
COPY LICENSE README.md constraints.txt pyproject.toml ./
COPY core core
COPY stream stream
RUN python -m venv /opt/truststream \
    && /opt/truststream/bin/pip install --no-cache-dir --constraint constraints.txt ".[registry]"

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --home-dir /var/lib/truststream --no-create-home truststream \
    && install -d -o 10001 -g 10001 /var/lib/truststream /var/cache/truststream
COPY --from=build /opt/truststream /opt/truststream

# numba would keep compiled code beside the sources, where this user cannot write.
ENV PATH=/opt/truststream/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/truststream \
    TRUSTSTREAM_STATE_DIR=/var/lib/truststream \
    TRUSTSTREAM_HOST=0.0.0.0 \
    TRUSTSTREAM_PORT=8000
USER 10001:10001
WORKDIR /var/lib/truststream

# Compile now, so that a container on the same kind of processor starts without compiling.
RUN ["python", "-c", "from trustcore.community import warm_up; warm_up()"]
RUN ["python", "-c", "from truststream.web import warm_up; warm_up()"]

VOLUME /var/lib/truststream
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import os, urllib.request as r; r.build_opener(r.ProxyHandler({})).open(f'http://127.0.0.1:{os.environ[\"TRUSTSTREAM_PORT\"]}/healthz')"]
ENTRYPOINT ["truststream"]
CMD ["worker"]
