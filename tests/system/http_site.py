"""An HTTP upstream that does what a test tells it, and a client of a gateway."""

import http.client
import http.server
import ssl
import threading

from harness import DEADLINE_S, WAYSIDE, run

GATEWAY_PORT = 9622
GATEWAY = f"http://127.0.0.1:{GATEWAY_PORT}"


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        self.server.pages.get(self.path.split("?")[0], page(b"gone", 404))(self)

    def begin(self, status=200, **fields):
        self.send_response(status)
        for name, value in fields.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()

    def log_message(self, *arguments):
        pass


def page(body, status=200, **fields):
    def respond(handler):
        if "ETag" in fields and handler.headers["If-None-Match"] == fields["ETag"]:
            handler.begin(304, **fields)
        else:
            handler.begin(status, Content_Length=len(body), **fields)
            handler.wfile.write(body)
    return respond


class Upstream(http.server.ThreadingHTTPServer):
    """On a host's loopback. `pages` maps a path to a function that is given the Handler."""

    request_queue_size = 128

    def __init__(self, host, certificate=None):
        with host.entered():
            super().__init__(("127.0.0.1", 0), Handler)
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*certificate)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if certificate else 'http'}://127.0.0.1:{self.server_address[1]}"
        self.pages = {}
        self.requests = []
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        host.resources.callback(self.server_close)
        host.resources.callback(self.shutdown)

    def server_bind(self):
        """Without the base class's look-up of its own name."""
        self.socket.bind(self.server_address)
        self.server_address = self.socket.getsockname()

    def handle_error(self, request, address):
        """The origin hangs up on purpose in several tests."""

    def requests_for(self, path):
        return [fields for asked, fields in self.requests if asked == path]


def make_certificate(directory):
    """Returns the paths of a self-signed certificate for 127.0.0.1, and of its key."""
    paths = directory / "certificate.pem", directory / "private.pem"
    run("openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=test", "-addext",
        "subjectAltName=IP:127.0.0.1", "-out", paths[0], "-keyout", paths[1])
    return paths


def start_gateway(host, *options, origin="192.0.2.1"):
    return host.start_server(WAYSIDE, "gateway", "--origin", origin, *options, port=GATEWAY_PORT)


def connect(host):
    connection = http.client.HTTPConnection("127.0.0.1", GATEWAY_PORT, timeout=DEADLINE_S)
    with host.entered():
        connection.connect()
    connection.auto_open = False
    host.resources.callback(connection.close)
    return connection


def ask(connection, path, method="GET", **fields):
    """Returns the response, with its body still to be read."""
    connection.request(method, path,
                       headers={name.replace("_", "-"): value for name, value in fields.items()})
    return connection.getresponse()


def fetch(host, path, **options):
    """Returns the response, with all of its `body`."""
    connection = connect(host)
    response = ask(connection, path, **options)
    response.body = response.read()
    connection.close()
    return response
