"""Opens a page in headless Chromium, with everything it asks for served from this machine."""

import base64
import hashlib
import html
import json
import os
import re
import shutil
import subprocess
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

LEAFLET = Path("/usr/share/javascript/leaflet")
_WATCH = """<script>
window.faults = [];
addEventListener("error", e => faults.push(e.message || e.target.src || e.target.href), true);
addEventListener("unhandledrejection", e => faults.push(String(e.reason)));
console.error = (...what) => faults.push(what.join(" "));
</script>"""
_PROBE = """<script>
const pause = ms => new Promise(done => setTimeout(done, ms));
addEventListener("load", async () => {
  await pause(500);
  let found = null;
  try { found = await (async () => { %s })(); } catch (error) { faults.push(String(error)); }
  const answer = document.body.appendChild(document.createElement("output"));
  answer.hidden = true;
  answer.textContent = JSON.stringify({faults, found});
});
</script>"""


def require_browser():
    if not (shutil.which("chromium") and (LEAFLET / "leaflet.js").exists()):
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("needs the Debian packages chromium and libjs-leaflet")


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def served(page, folder, probe="", leaflet=True, trusted=True):
    """The address of a copy of the page that looks for Leaflet beside itself.

    Debian's Leaflet is another build, so the page gets its hashes if it is `trusted`.
    """
    site = folder / "site"
    shutil.copytree(LEAFLET, site) if leaflet else site.mkdir(parents=True)
    text = re.sub(r'"https://[^"]*/(leaflet\.(?:js|css))"', r'"\1"', page.read_text("utf-8"))
    for name in ("leaflet.js", "leaflet.css") if leaflet and trusted else ():
        digest = base64.b64encode(hashlib.sha384((site / name).read_bytes()).digest()).decode()
        text = re.sub(f'("{name}", integrity: "sha384-)[^"]*', rf"\g<1>{digest}", text)
    text = text.replace("<head>", "<head>" + _WATCH, 1)
    text = text.replace("</body>", _PROBE % probe + "</body>")
    (site / "page.html").write_text(text, "utf-8")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/page.html"
        finally:
            server.shutdown()


def chromium(address, folder, *options):
    command = [
        "chromium",
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        f"--user-data-dir={folder / 'profile'}",
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
        "--window-size=1200,900",
        "--virtual-time-budget=20000",
        *options,
        address,
    ]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=180)


def browse(page, folder, probe, leaflet=True, trusted=True):
    """The page's errors, and what the body of an async JavaScript function returns in it."""
    require_browser()
    with served(page, folder, probe, leaflet, trusted) as address:
        document = chromium(address, folder, "--dump-dom").stdout
    answer = json.loads(html.unescape(re.search("<output[^>]*>(.*)</output>", document)[1]))
    return answer["faults"], answer["found"]
