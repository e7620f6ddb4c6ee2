"""A local S3 server (moto), on loopback and with dummy keys.

    def test_something(tmp_path, s3_env):
        with Installation(tmp_path / "a", **s3_env) as studio: ...

`s3_env` holds the environment variables for a fresh bucket, and `s3_server.new_bucket()` gives
more. Outside pytest, use `with running_s3() as server`.
"""

import logging
import secrets
from contextlib import contextmanager

import pytest

_KEY, _REGION = "local", "us-east-1"


class S3Server:
    def __init__(self, url):
        import boto3

        self.url = url
        self.client = boto3.client(
            "s3",
            endpoint_url=url,
            aws_access_key_id=_KEY,
            aws_secret_access_key=_KEY,
            region_name=_REGION,
        )

    def new_bucket(self):
        """Make a bucket, and give the environment variables that point Studio at it."""
        bucket = f"studio-{secrets.token_hex(6)}"
        self.client.create_bucket(Bucket=bucket)
        return {
            "STUDIO_S3_BUCKET": bucket,
            "STUDIO_S3_ENDPOINT_URL": self.url,
            "AWS_ACCESS_KEY_ID": _KEY,
            "AWS_SECRET_ACCESS_KEY": _KEY,
            "AWS_DEFAULT_REGION": _REGION,
            "AWS_EC2_METADATA_DISABLED": "true",
        }

    def names(self, env):
        """The names of the objects in the bucket that `env` points at."""
        pages = self.client.get_paginator("list_objects_v2").paginate(
            Bucket=env["STUDIO_S3_BUCKET"]
        )
        return {item["Key"] for page in pages for item in page.get("Contents", ())}


@contextmanager
def running_s3():
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    try:
        host, port = server.get_host_and_port()
        yield S3Server(f"http://{host}:{port}")
    finally:
        server.stop()


@pytest.fixture(scope="session")
def s3_server():
    with running_s3() as server:
        yield server


@pytest.fixture
def s3_env(s3_server):
    return s3_server.new_bucket()
