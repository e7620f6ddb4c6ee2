"""Behind a real nginx that ends TLS, with a port and a path prefix."""

import io
import os
import re
import shutil
import ssl
import subprocess
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from PIL import Image

from tests.support.server import PASSWORD, Installation, free_port, wait_until

PREFIX = "/team/studio"
PROXIES = {
    "prefix kept, Host passed": "proxy_pass {url}; proxy_set_header Host $http_host;",
    "prefix kept, Host not passed": "proxy_pass {url};",
    "prefix stripped, Host without its port": "proxy_pass {url}/; proxy_set_header Host $host;",
    "prefix stripped, Host not passed": "proxy_pass {url}/;",
}
CONFIG = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path unused; uwsgi_temp_path unused; scgi_temp_path unused;
    server {{
        listen 127.0.0.1:{port} ssl;
        ssl_certificate tls.pem; ssl_certificate_key tls.pem;
        location {prefix}/ {{ {rule} }}
    }}
}}
"""
ADD_AN_ADMIN = f"""
from django.core.management import call_command
from studio.accounts.models import Member
Member.objects.create_superuser("ada", password={PASSWORD!r})
call_command("addtoken", "ada")
"""
SIGN_A_LINK = """
from datetime import timedelta
from generations.assets import links
from generations.models import Blob
print(links.signed(Blob.objects.first(), timedelta(hours=1)))
"""


def certificate():
    key = ec.generate_private_key(ec.SECP256R1())
    name, now = x509.Name.from_rfc4514_string("CN=localhost"), datetime.now(UTC)
    day = timedelta(days=1)
    signed = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    return signed.public_bytes(pem) + key.private_bytes(pem, *plain)


class Site:
    def __init__(self, studio):
        self.studio = studio
        self.port = free_port()
        self.origin = f"https://localhost:{self.port}"
        self.url = studio.env["STUDIO_PUBLIC_URL"] = self.origin + PREFIX
        self.server = studio.serve("--no-worker")
        self.token = studio.python(ADD_AN_ADMIN)
        self.signed_link = None


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("proxied")) as studio:
        yield Site(studio)


@pytest.fixture(params=PROXIES)
def visitor(request, site, tmp_path):
    if not (nginx := shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip("nginx is not installed.")
    rule = PROXIES[request.param].format(url=site.server.url)
    (tmp_path / "nginx.conf").write_text(CONFIG.format(port=site.port, prefix=PREFIX, rule=rule))
    (tmp_path / "tls.pem").write_bytes(certificate())
    trust = ssl.create_default_context(cafile=tmp_path / "tls.pem")
    command = [nginx, "-p", tmp_path, "-c", tmp_path / "nginx.conf", "-e", "stderr"]

    def answers():
        assert proxy.poll() is None
        with suppress(httpx.TransportError):
            return client.get(f"{site.url}/healthz").is_success

    with (
        httpx.Client(verify=trust, follow_redirects=True, timeout=60) as client,
        subprocess.Popen(command) as proxy,
    ):
        try:
            wait_until(answers, "nginx")
            yield client
        finally:
            proxy.terminate()


def test_sign_in_pages_uploads_and_signed_links_work(site, visitor):
    door = visitor.get(f"{site.url}/account/")
    assert door.url == f"{site.url}/login/?next={PREFIX}/account/"
    assert "max-age" in door.headers["Strict-Transport-Security"]
    token = visitor.cookies["csrftoken"]
    form = {"username": "ada", "password": PASSWORD, "csrfmiddlewaretoken": token}
    page = visitor.post(door.url, data=form, headers={"Origin": site.origin})
    assert (page.status_code, page.url) == (200, f"{site.url}/account/")
    assert {(cookie.secure, cookie.path) for cookie in visitor.cookies.jar} == {(True, PREFIX)}

    for path in ("/", "/gallery", "/account/", "/admin/"):
        html = visitor.get(site.url + path).raise_for_status().text
        links = re.findall(r'(?:href|src|action|hx-get|hx-post)="(/[^"]*)"', html)
        assert [link for link in links if not link.startswith(f"{PREFIX}/")] == []
        static = [link for link in links if "/static/" in link]
        assert {visitor.get(site.origin + link).status_code for link in static} == {200}

    picture = io.BytesIO()
    Image.new("RGB", (64, 64), "teal").save(picture, "PNG")
    asset = visitor.post(
        f"{site.url}/api/v1/uploads",
        files={"file": ("teal.png", picture.getvalue())},
        headers={"Authorization": f"Bearer {site.token}"},
    ).json()
    site.signed_link = site.signed_link or site.studio.python(SIGN_A_LINK)
    visitor.cookies.clear()
    for link, headers in (
        (asset["url"], {"Authorization": f"Bearer {site.token}"}),
        (site.signed_link, {}),
    ):
        assert link.startswith(f"{site.url}/")
        assert visitor.get(link, headers=headers).content == picture.getvalue()


def test_the_deployment_checks_pass(site):
    done = site.studio.run("check", "--deploy", "--fail-level", "WARNING")
    assert "no issues" in done.stdout
