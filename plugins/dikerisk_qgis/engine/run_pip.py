"""A script for the engine's Python: `run_pip.py FOLDER ARGUMENTS`.

FOLDER has the plugin's copy of pip, for a Python that has none. The argument `settings` prints
pip's network settings.
"""

import json
import os
import runpy
import sys
from importlib import import_module
from importlib.util import find_spec


def main() -> None:
    folder = sys.argv.pop(1)
    if not find_spec("pip"):
        sys.path.insert(0, folder)
        if os.name == "nt":
            # This copy lacks pip's launchers, as a plugin may hold no binaries. None is needed.
            maker = import_module("pip._vendor.distlib.scripts").ScriptMaker
            maker.make_multiple = lambda *arguments, **keywords: []
    if sys.argv[1] != "settings":
        runpy.run_module("pip", run_name="__main__", alter_sys=True)
        return
    options, _ = import_module("pip._internal.commands").create_command("install").parse_args([])
    certifi = import_module("pip._vendor.certifi")
    found = {"index": options.index_url, "own_proxy": bool(options.proxy)}
    print(json.dumps({**found, "authorities": [certifi.where(), options.cert or ""]}))


if __name__ == "__main__":
    main()
