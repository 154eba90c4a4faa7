# One image for the web server, the workers and the commands: see docs/guides/deployment.md.
FROM python:3.11-slim AS build
RUN pip install --no-cache-dir uv
WORKDIR /source
ENV UV_PROJECT_ENVIRONMENT=/opt/pandora UV_COMPILE_BYTECODE=1 UV_LINK_MODE=copy
COPY pyproject.toml uv.lock ./
RUN uv sync --frozen --no-cache --no-install-project
COPY . .
RUN uv sync --frozen --no-cache --no-editable

FROM python:3.11-slim
RUN useradd --create-home --uid 1000 pandora
COPY --from=build /opt/pandora /opt/pandora
USER pandora
WORKDIR /home/pandora
ENV PATH=/opt/pandora/bin:$PATH PYTHONUNBUFFERED=1 NUMBA_CACHE_DIR=/home/pandora/kernels
# Kernels are compiled for the processor that builds the image. On another, the first start compiles them again.
RUN python -c "from circuits.jobs.warm_up import warm_up; warm_up()"
EXPOSE 8000
ENTRYPOINT ["pandora"]
CMD ["web", "--host", "0.0.0.0", "--port", "8000"]
