"""A tile server on loopback, with a made-up world: a dark disc at one place, roads and names."""

import io
import math
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from PIL import Image, ImageDraw

HALF_EQUATOR = math.pi * 6_378_137


class TileServer(ThreadingHTTPServer):
    """`manner` is good, missing, failing, html, silent or trickling."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.manner, self.requests, self.closing = "good", [], threading.Event()
        #: x, y and radius in web Mercator. With a disc, the world is otherwise empty.
        self.disc = None
        self.address = f"http://127.0.0.1:{self.server_port}/{{z}}/{{x}}/{{y}}.png?key=SECRET"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, address):
        """A client that gives up is no news."""

    def tile(self, z, x, y):
        image = Image.new("RGB", (256, 256), "#f4f4f4")
        draw, pixel = ImageDraw.Draw(image), 2 * HALF_EQUATOR / 2**z / 256
        if self.disc:
            east, north, radius = (size / pixel for size in self.disc)
            column, row = 128 * 2**z + east - 256 * x, 128 * 2**z - north - 256 * y
            draw.ellipse((column - radius, row - radius, column + radius, row + radius), "black")
        else:
            draw.line([(0, 60), (120, 110), (256, 60)], "#b5b5b5", 3)
            draw.line([(170, 0), (150, 130), (170, 256)], "#c8c8c8", 2)
            draw.rectangle((60, 150, 110, 185), "#dddddd")
            draw.text((55, 135), f"Town {x % 100}-{y % 100}", "#333333", font_size=12)
        stream = io.BytesIO()
        image.save(stream, "png")
        return stream.getvalue()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append((self.path, self.headers["User-Agent"]))
        if server.manner == "silent":
            server.closing.wait(60)
            return
        body = server.tile(*map(int, self.path.partition(".")[0].split("/")[1:]))
        body = b"<html>Please log in</html>" if server.manner == "html" else body
        self.send_response({"missing": 404, "failing": 503}.get(server.manner, 200))
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        while server.manner == "trickling" and body and not server.closing.is_set():
            self.wfile.write(body[:1])
            body = body[1:]
            time.sleep(0.05)
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass
