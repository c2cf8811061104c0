"""Keeps a bundle apart from the user's own packages, and keeps anyone from writing in it."""

import os
import site
import sys

site.ENABLE_USER_SITE = False
if site.USER_SITE:
    sys.path[:] = [entry for entry in sys.path if not entry.startswith(site.USER_SITE)]

_home = os.environ.get("DIKERISK_ENGINE_HOME", "").strip('"') or os.path.expandvars(
    r"%LOCALAPPDATA%\dikerisk"
)
sys.pycache_prefix = _home + r"\bundle-cache"
# In a folder that it may not write, numba hangs on Windows (numba/numba#8755).
os.environ.setdefault("NUMBA_CACHE_DIR", sys.pycache_prefix + r"\kernels")
