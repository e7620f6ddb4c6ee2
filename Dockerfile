FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/studio \
    && /opt/studio/bin/pip install --no-cache-dir --constraint requirements/dev.txt ".[postgres,redis,s3]"

FROM python:3.11-slim
COPY --from=build /opt/studio /opt/studio
RUN useradd --uid 1000 --create-home studio && install -d -o studio -g studio -m 0700 /data
USER studio
WORKDIR /home/studio
ENV PATH=/opt/studio/bin:$PATH STUDIO_DATA_DIR=/data
VOLUME /data
EXPOSE 8000
# Run with --stop-timeout 660. Studio waits for its paid calls in flight, which may take ten
# minutes, and Docker would kill it after ten seconds.
ENTRYPOINT ["studio"]
CMD ["serve", "--host", "0.0.0.0"]
