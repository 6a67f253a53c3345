FROM python:3.11-slim

COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src \
    && rm -r /src \
    && useradd --uid 10001 --create-home evp \
    && install -d -o evp -g evp /data

USER evp
WORKDIR /data
ENV EVP_DATA=/data EVP_HOST=0.0.0.0 EVP_PORT=8000
VOLUME /data
EXPOSE 8000
CMD ["evp", "serve"]
