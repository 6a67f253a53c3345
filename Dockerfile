FROM python:3.11-slim

# Slates in scripts that the bundled font lacks.
RUN apt-get update \
    && apt-get install -y --no-install-recommends fonts-noto-core fonts-noto-cjk libfribidi0 \
    && rm -r /var/lib/apt/lists/*

COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src \
    && rm -r /src \
    && useradd --uid 10001 --create-home evp \
    && install -d -o evp -g evp /data

USER evp
WORKDIR /data
ENV EVP_DATA=/data EVP_HOST=0.0.0.0 EVP_PORT=8000 EVP_CONTAINER=true
VOLUME /data
EXPOSE 8000
CMD ["evp", "serve"]
