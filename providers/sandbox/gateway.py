"""From a request to its reply: find the route and the key, record the call, apply its fault."""

import re
import threading
import time
from collections import defaultdict, deque
from dataclasses import replace
from functools import partial

from providers.sandbox import KEY_PREFIX, links
from providers.sandbox.faults import Fault, Script
from providers.sandbox.store import Store
from providers.sandbox.twins.base import Call, Route, Twin
from providers.sandbox.twins.fal import Fal
from providers.sandbox.twins.flora import Flora
from providers.sandbox.twins.gemini import Gemini
from providers.sandbox.twins.imaginer import Imaginer
from providers.sandbox.twins.kyma import Kyma
from providers.sandbox.twins.openai import OpenAI
from providers.sandbox.twins.openrouter import OpenRouter
from providers.sandbox.twins.pixazo import Pixazo
from providers.sandbox.twins.pluragen import Pluragen
from providers.sandbox.twins.replicate import Replicate
from providers.sandbox.wire import (
    KEY_HEADERS,
    Json,
    Refusal,
    Reply,
    Request,
    bytes_reply,
    first_bytes,
    json_reply,
)

TWINS = (Pluragen, Imaginer, Pixazo, Kyma, Flora, Fal, Replicate, OpenAI, Gemini, OpenRouter)
LOGGED_CALLS, LOGGED_BYTES = 2000, 16 * 1024
ERROR_PAGE = b"<!doctype html><html><title>Error</title><h1>Something went wrong</h1></html>"
# For a server that takes no key, the base URL says whose account a call belongs to.
ACCOUNT_IN_PATH = re.compile(rf"(?P<twin>/\w+)/keyless/(?P<key>{KEY_PREFIX}[\w-]+)(?P<rest>/.*)")


class Gateway:
    def __init__(self, store: Store, stopping: threading.Event) -> None:
        self.store, self.stopping = store, stopping
        twins = (twin(store, stopping) for twin in TWINS)
        self.twins: dict[str, Twin] = {twin.name: twin for twin in twins}
        self.scripts: defaultdict[str, Script] = defaultdict(Script)
        self.logs: defaultdict[str, deque[Json]] = defaultdict(partial(deque, maxlen=LOGGED_CALLS))
        download = Route("GET", links.PATTERN, "download", self._download, ())
        self._routes = {
            name: [(re.compile(f"/{name}{r.pattern}"), r) for r in (download, *twin.routes())]
            for name, twin in self.twins.items()
        }

    def answer(self, request: Request) -> Reply | None:
        """The reply, or None to drop the connection."""
        twin = self.twins.get(request.path.lstrip("/").partition("/")[0])
        if twin is None:
            return json_reply({"error": f"Paths begin with one of: {', '.join(self.twins)}"}, 404)
        if named := ACCOUNT_IN_PATH.fullmatch(request.path):
            request = replace(request, path=named["twin"] + named["rest"])
        route, arguments = self._route(twin, request)
        keyless = route is not None and not route.key_headers
        key = self._owner(arguments) if keyless else self._presented_key(request)
        key = named["key"] if named and not keyless else key
        entry = self._log(key, twin, route, request)
        reply: Reply | None
        if route is None or (keyless and not key):
            reply = twin.refuse(request, Refusal(404, "not_found", "Resource not found"))
        elif not (route.public or named or self._authorised(twin, route, request, key)):
            reply = twin.refuse(request, twin.refusal("key"))
        else:
            call = Call(request, self.store.account(key, twin.name), arguments)
            job = self.store.jobs.get(arguments.get("job", ""))
            with self.store.lock:
                fault = self.scripts[key].next(twin.name, route.operation, not job or job.renewable)
            entry["fault"] = fault and fault.kind
            reply = self._disturb(twin, route, call, fault) if fault else _run(twin, route, call)
        entry["status"] = reply and reply.status
        return reply

    def _route(self, twin: Twin, request: Request) -> tuple[Route | None, dict[str, str]]:
        for pattern, route in self._routes[twin.name]:
            if route.method == request.method and (match := pattern.fullmatch(request.path)):
                return route, match.groupdict()
        return None, {}

    def _owner(self, arguments: dict[str, str]) -> str:
        job = self.store.jobs.get(arguments.get("job", ""))
        record = job or self.store.uploads.get(arguments.get("upload", ""))
        return record.key if record else ""

    def _presented_key(self, request: Request) -> str:
        if secret := request.headers.get("x-secret-key"):
            with self.store.lock:
                for account in self.store.accounts.values():
                    if account.settings.secret_key == secret:
                        return account.key
        values = (re.sub("^(Bearer|Key) ", "", request.headers.get(n, "")) for n in KEY_HEADERS)
        return next((value for value in values if value.startswith(KEY_PREFIX)), "")

    def _authorised(self, twin: Twin, route: Route, request: Request, key: str) -> bool:
        if not key:
            return False
        settings = self.store.account(key, twin.name).settings
        expected = {
            "authorization": f"{twin.key_scheme} {key}",
            "x-secret-key": settings.secret_key or key,
        }
        return all(
            request.headers.get(name) == expected.get(name, key) and not settings.revoked
            for name in route.key_headers
        )

    def _log(self, key: str, twin: Twin, route: Route | None, request: Request) -> Json:
        entry: Json = {
            "time": time.time(),
            "provider": twin.name,
            "operation": route.operation if route else None,
            "method": request.method,
            "path": request.path.removeprefix(f"/{twin.name}"),
            "query": request.query,
            "headers": request.headers,
            "body": request.body[:LOGGED_BYTES].decode(errors="replace"),
            "key_leaked": bool(route and not route.key_headers)
            and any(name in request.headers for name in KEY_HEADERS),
            "fault": None,
            "status": None,
        }
        with self.store.lock:
            self.logs[key].append(entry)
        return entry

    def _download(self, call: Call) -> Reply:
        job = self.store.jobs[call.arguments["job"]]
        edition, index = int(call.arguments["edition"]), int(call.arguments["index"])
        return links.serve(self.store, job, edition, index, call.request.query, call.fault)

    def _disturb(self, twin: Twin, route: Route, call: Call, fault: Fault) -> Reply | None:
        call.fault, call.fault_seconds = fault.kind, fault.seconds
        done = _run(twin, route, call) if fault.after else None
        if fault.kind in ("hang", "timeout"):
            self.stopping.wait(fault.seconds)
        elif fault.kind == "hold":
            self._hold(self.scripts[call.account.key], fault)
        if fault.kind in ("drop", "timeout") or self.stopping.is_set():
            return None
        if fault.kind in ("429", "500", "503"):
            reply = twin.refuse(call.request, twin.refusal(fault.kind))
        elif fault.kind == "html":
            reply = bytes_reply(ERROR_PAGE, "text/html", fault.status)
        elif fault.kind != "reply":
            reply = done or _run(twin, route, call)
        elif isinstance(fault.body, str):
            reply = bytes_reply(fault.body.encode(), "text/plain", fault.status)
        else:
            reply = json_reply(fault.body, fault.status)
        if fault.kind == "cut_reply":
            reply.chunks, reply.close = first_bytes((reply.length or 0) // 2, reply.chunks), True
        reply.headers |= {name.title(): value for name, value in fault.headers.items()}
        return reply

    def _hold(self, script: Script, fault: Fault) -> None:
        with self.store.lock:
            script.held += 1
        fault.released.wait()
        with self.store.lock:
            script.held -= 1


def _run(twin: Twin, route: Route, call: Call) -> Reply:
    try:
        return route.answer(call)
    except Refusal as refusal:
        return twin.refuse(call.request, refusal)
