FROM python:3.11-slim

COPY pyproject.toml setup.py constraints.txt README.md /source/
COPY lotmodels /source/lotmodels
COPY services /source/services
COPY examples /source/examples
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --uid 10001 --create-home lotwise \
    && install --directory --owner lotwise /data /cache

ENV LOTWISE_DATA_DIR=/data LOTWISE_CACHE_DIR=/cache
USER 10001
EXPOSE 8000
CMD ["lotwise", "serve", "--host", "0.0.0.0", "--port", "8000"]
