"""A script: loads the plugin on real PyQt6, with a stand-in for QGIS made from the API's stubs.

The stand-in has the names of the stubs and no behaviour. As in Qt 6, a member of an enum is known
only through that enum. It prints each use of a name that is missing, and the widgets that it built.
"""

import ast
import gc
import inspect
import json
import pkgutil
import sys
from functools import reduce
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path
from types import ModuleType
from unittest.mock import MagicMock

from PyQt6 import QtCore, QtGui, QtNetwork, QtWidgets, QtXml, sip

QT = {
    module.__name__.split(".")[1]: module for module in (QtCore, QtGui, QtNetwork, QtWidgets, QtXml)
}

ANYTHING = MagicMock()


def stub(package, file):
    return ast.parse(Path(distribution(package).locate_file(file)).read_text("utf-8"))


def stand_in(node, known):
    """A class whose methods do nothing, on its real Qt base if it has one."""
    members, bases = {}, []
    for item in node.body:
        if isinstance(item, ast.ClassDef):
            members[item.name] = stand_in(item, known)
        elif isinstance(item, ast.FunctionDef) and not item.name.startswith("__"):
            members[item.name] = staticmethod(lambda *arguments, **keywords: MagicMock())
        elif isinstance(item, ast.Assign | ast.AnnAssign):
            target = item.targets[0] if isinstance(item, ast.Assign) else item.target
            # The stubs repeat an enum's members in its class, without a value; signals stay.
            if item.value or "Signal" in ast.unparse(item.annotation):
                members[target.id] = ANYTHING
    for name in (ast.unparse(base).strip("'") for base in node.bases):
        module, _, last = name.rpartition(".")
        bases += filter(None, [getattr(QT.get(module), last, None) or known.get(name)])
    base = bases[0] if bases else object
    members["__init__"] = lambda self, *arguments, **keywords: base.__init__(self)
    others = {k: v for other in bases[1:] for k, v in vars(other).items() if k[0] != "_"}
    return type(node.name, (base,), others | members)


def make_qgis():
    # Collecting garbage among the stubs' nodes would take most of the time.
    gc.disable()
    known = {}
    for name in ("qgis", "qgis.PyQt", "qgis.core", "qgis.gui"):
        sys.modules[name] = ModuleType(name)
    for name, module in {**QT, "sip": sip}.items():
        sys.modules[f"qgis.PyQt.{name}"] = module
        setattr(sys.modules["qgis.PyQt"], name, module)
    # QGIS puts these back where Qt 5 had them.
    for name in ("QAction", "QActionGroup", "QShortcut"):
        setattr(QtWidgets, name, getattr(QtGui, name))
    for part in ("core", "gui"):
        module = sys.modules[f"qgis.{part}"]
        setattr(sys.modules["qgis"], part, module)
        for node in stub("qgis-stubs", f"qgis-stubs/_{part}.pyi").body:
            if isinstance(node, ast.ClassDef):
                known[node.name] = stand_in(node, known)
                setattr(module, node.name, known[node.name])
    # The stubs leave these out.
    sys.modules["qgis"].utils = sys.modules["qgis.utils"] = MagicMock(iface=None)
    sys.modules["qgis.core"].NULL = None
    for name in ("QgsCsException", "QgsProcessingException"):
        setattr(sys.modules["qgis.core"], name, type(name, (Exception,), {}))
    known["QgsApplication"].locale = lambda: "en"


def methods_gone_in_qt6():
    old = {
        node.name
        for part in QT
        for node in ast.walk(stub("PyQt5-stubs", f"PyQt5-stubs/{part}.pyi"))
        if isinstance(node, ast.FunctionDef)
    }
    modules = (*QT.values(), sys.modules["qgis.core"], sys.modules["qgis.gui"])
    classes = [getattr(module, name) for module in modules for name in dir(module)]
    kept = {name for each in (*classes, str, dict, list, set, Path) for name in dir(each)}
    return {name for name in old - kept if name != name.lower() or name.endswith("_")} | {"exec_"}


def missing_names(tree, gone):
    imported = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis."):
            for alias in node.names if node.module != "qgis.utils" else ():
                found = getattr(sys.modules.get(node.module), alias.name, tree)
                imported[alias.asname or alias.name] = found
                if found is tree:
                    yield f"{node.module}.{alias.name}"
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            first, *rest = dotted = ast.unparse(node).split(".")
            if node.attr in gone:
                yield node.attr
            elif first in imported and all(map(str.isidentifier, dotted)):
                try:
                    reduce(getattr, rest, imported[first])
                except AttributeError:
                    yield ".".join(dotted)


def build_widgets(package):
    """Imports every module, so `compat` must find each constant. Gives the widgets that it drew."""
    built = []
    for found in pkgutil.walk_packages([str(package)], f"{package.name}."):
        for name, each in vars(import_module(found.name)).items():
            own = inspect.isclass(each) and each.__module__ == found.name
            if own and issubclass(each, QtWidgets.QWidget):
                parameters = list(inspect.signature(each.__init__).parameters.values())[1:]
                needed = [
                    p for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL
                ]
                if all(p.name in ("parent", "iface") for p in needed):
                    each(*(None if p.name == "parent" else MagicMock() for p in needed)).grab()
                    built.append(name)
    return built


def offer_set_up(package):
    """The label of the button that the plugin puts in QGIS's message bar."""
    message, iface = QtWidgets.QWidget(), MagicMock()
    QtWidgets.QHBoxLayout(message)
    iface.messageBar().createMessage.return_value = message
    import_module(package.name).classFactory(iface)._offer_set_up()
    return message.findChild(QtWidgets.QPushButton).text()


def main(package, *more_files):
    application = QtWidgets.QApplication(["test", "-platform", "offscreen"])
    make_qgis()
    gone, missing = methods_gone_in_qt6(), {}
    for file in (*package.rglob("*.py"), *more_files):
        if names := sorted(set(missing_names(ast.parse(file.read_text("utf-8")), gone))):
            missing[file.name] = names
    sys.path.append(str(package.parent))
    widgets, button = build_widgets(package), offer_set_up(package)
    print(json.dumps({"missing": missing, "widgets": widgets, "button": button}))
    application.quit()


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
