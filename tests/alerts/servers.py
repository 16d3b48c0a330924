"""A webhook and a mail server on loopback, which keep what they are sent, and a simulated bench."""

import asyncio
import email
import email.policy
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.smtp import SMTP

from daq.plan import parse_plan
from daq.rehearsal.serving import served
from tests.support.plans import SECONDS, plan_text


class Webhook(ThreadingHTTPServer):
    """Answers with `status`, or while that is None, not at all."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.status, self.requests, self.messages = 200, [], []
        self.closing = threading.Event()
        self.address = f"127.0.0.1:{self.server_port}"
        self.url = f"json://{self.address}/hook"

    @property
    def text(self):
        return "\n".join(message["message"] for message in self.messages)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body, status = self.rfile.read(int(self.headers["Content-Length"] or 0)), self.server.status
        self.server.requests.append((self.path, self.headers))
        if status is None:
            self.server.closing.wait()
            return
        if status == 200 and body:
            self.server.messages.append(json.loads(body))
        self.send_response(status, f"about {self.path}")  # Servers do repeat what they were sent.
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass


@contextmanager
def webhook():
    with Webhook() as server:
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
            thread.join()


class Mailbox:
    """Takes mail for anyone but nobody@."""

    def __init__(self):
        self.mails, self.url = [], ""

    @property
    def text(self):
        return "\n".join(mail.get_content() for mail in self.mails)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody@"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@contextmanager
def mailbox():
    box, stop = Mailbox(), asyncio.Event()
    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        loop = runner.get_loop()
        listening = loop.create_server(lambda: SMTP(box, hostname="lab", loop=loop), "127.0.0.1", 0)
        server = runner.run(listening)
        port = server.sockets[0].getsockname()[1]
        box.url = f"mailto://127.0.0.1:{port}?from=daq@example.org&to=lab@example.org"
        thread = threading.Thread(target=loop.run_until_complete, args=[stop.wait()])
        thread.start()
        try:
            yield box
        finally:
            loop.call_soon_threadsafe(stop.set)
            thread.join()
            server.close()


@contextmanager
def simulated(path, changes, base=SECONDS):
    """Serve a plan's bench in real time, and write the plan with its addresses to `path`."""
    stop = threading.Event()
    with served(parse_plan(plan_text(base, changes))) as (bench, text):

        def pump():
            while not stop.is_set():
                bench.pump(0.02)

        path.write_text(text, encoding="utf-8")
        thread = threading.Thread(target=pump)
        thread.start()
        try:
            yield path, bench
        finally:
            stop.set()
            thread.join()
