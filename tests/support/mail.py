"""The `smtp` fixture: a mail server on a loopback socket, which Studio is set to use."""

import email
import email.policy
import socketserver
import threading

import pytest


class Session(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            verb = line[:4].upper()
            if verb == b"QUIT":
                self.wfile.write(b"221 bye\r\n")
                return
            if verb == b"DATA" and self.server.refusing:
                self.wfile.write(b"451 try again later\r\n")
                continue
            if verb == b"DATA":
                self.wfile.write(b"354 go on\r\n")
                data = b"".join(iter(self.rfile.readline, b".\r\n"))
                message = email.message_from_bytes(data, policy=email.policy.default)
                self.server.messages.append(message)
            self.wfile.write(b"250 ok\r\n")


@pytest.fixture
def smtp(settings):
    """`smtp.messages` is what has arrived. Set `smtp.refusing` for an outage."""
    with socketserver.TCPServer(("127.0.0.1", 0), Session) as server:
        server.messages, server.refusing = [], False
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        settings.MAIL_CONFIGURED = True
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        yield server
        server.shutdown()
