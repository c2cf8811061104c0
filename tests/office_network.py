"""A made-up office on loopback: a server with the office's own certificate, behind a proxy."""

import base64
import select
import socket
import ssl
import threading
import zipfile
from contextlib import contextmanager, suppress
from functools import partial
from http.server import BaseHTTPRequestHandler, SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import quote

import trustme

USER, PASSWORD = "PROVINCIE\\zoe", "w@cht:woord/1"


class _Files(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


class _Proxy(BaseHTTPRequestHandler):
    """It wants a password, and connects to the office's server and to nothing else."""

    log_message = _Files.log_message

    def do_CONNECT(self):
        office = self.server.office
        log_on = base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
        if self.headers.get("Proxy-Authorization") != f"Basic {log_on}":
            return self.send_error(407)
        if self.path != f"127.0.0.1:{office.port}":
            return self.send_error(403)
        office.tunnels += 1
        with socket.create_connection(("127.0.0.1", office.port)) as server, suppress(OSError):
            self.send_response(200)
            self.end_headers()
            other = {server: self.connection, self.connection: server}
            while ready := select.select(list(other), [], [], 60)[0]:
                if not (data := ready[0].recv(1 << 16)):
                    break
                other[ready[0]].sendall(data)


@contextmanager
def office_network(folder):
    """Serves `folder` at `url`. `tunnels` counts the connections that the proxy passed on."""
    folder.mkdir(parents=True, exist_ok=True)
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    files = ThreadingHTTPServer(("127.0.0.1", 0), partial(_Files, directory=folder))
    files.socket = context.wrap_socket(files.socket, server_side=True)
    files.handle_error = lambda *arguments: None  # A client that distrusts it hangs up.
    proxy = ThreadingHTTPServer(("127.0.0.1", 0), _Proxy)
    log_on = f"{quote(USER, safe='')}:{quote(PASSWORD, safe='')}"
    proxy.office = SimpleNamespace(
        folder=folder,
        port=files.server_port,
        url=f"https://127.0.0.1:{files.server_port}",
        proxy_port=proxy.server_port,
        proxy=f"http://{log_on}@127.0.0.1:{proxy.server_port}",
        wrong_proxy=f"http://zoe:verkeerd@127.0.0.1:{proxy.server_port}",
        authority=authority.cert_pem.bytes().decode(),
        tunnels=0,
    )
    for server in (files, proxy):
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield proxy.office
    finally:
        for server in (files, proxy):
            server.shutdown()
            server.server_close()


def made_up_wheel(folder, name, version="1", needs=None, main=""):
    """A package with a command, as pip treats commands apart on Windows."""
    folder.mkdir(parents=True, exist_ok=True)
    file, about = folder / f"{name}-{version}-py3-none-any.whl", f"{name}-{version}.dist-info"
    metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
    contents = {
        f"{name}/__init__.py": f"__version__ = {version!r}",
        f"{name}/__main__.py": main,
        f"{about}/METADATA": metadata + (f"Requires-Dist: {needs}\n" if needs else ""),
        f"{about}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{about}/entry_points.txt": f"[console_scripts]\n{name} = {name}:main\n",
        f"{about}/RECORD": "",
    }
    with zipfile.ZipFile(file, "w") as wheel:
        for path, text in contents.items():
            wheel.writestr(path, text)
    return file
