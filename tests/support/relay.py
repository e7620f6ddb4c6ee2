"""A TCP relay in front of the tests' PostgreSQL, to take it away from one installation."""

import select
import socket
import threading
from contextlib import closing, suppress
from urllib.parse import quote

import psycopg

from tests.support.server import free_port


class Relay:
    """`url` leads through it to the database at `database_url`, between `open` and `close`."""

    def __init__(self, database_url):
        self._port = free_port()
        with psycopg.connect(database_url) as direct:
            info = direct.info
            self._target = info.host, info.port
            who = f"{quote(info.user, safe='')}:{quote(info.password, safe='')}"
            self.url = f"postgres://{who}@127.0.0.1:{self._port}/{info.dbname}"
        self.open()

    def open(self):
        self._closed = threading.Event()
        self._thread = threading.Thread(
            target=self._accept, args=[socket.create_server(("127.0.0.1", self._port))]
        )
        self._thread.start()

    def close(self):
        """Drop every connection, and refuse new ones."""
        self._closed.set()
        self._thread.join()

    def _accept(self, listener):
        pipes = []
        with listener:
            while not self._closed.is_set():
                if select.select([listener], [], [], 0.05)[0]:
                    pipes.append(threading.Thread(target=self._pipe, args=[listener.accept()[0]]))
                    pipes[-1].start()
        for pipe in pipes:
            pipe.join()

    def _pipe(self, client):
        with client, closing(self._connect()) as server, suppress(OSError):
            other = {client: server, server: client}
            while not self._closed.is_set():
                for source in select.select(list(other), [], [], 0.05)[0]:
                    if not (data := source.recv(65536)):
                        return
                    other[source].sendall(data)

    def _connect(self):
        host, port = self._target
        if not host.startswith("/"):
            return socket.create_connection(self._target)
        server = socket.socket(socket.AF_UNIX)
        server.connect(f"{host}/.s.PGSQL.{port}")
        return server
