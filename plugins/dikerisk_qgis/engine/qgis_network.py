"""QGIS's network settings. Source: qgis/QGIS, `QgsNetworkAccessManager`."""

from __future__ import annotations

import os
from urllib.parse import quote, urlsplit

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkProxyFactory, QNetworkProxyQuery

from .network import Network

_HTTP = (QNetworkProxy.ProxyType.HttpProxy, QNetworkProxy.ProxyType.HttpCachingProxy)


def qgis_network() -> Network:
    authorities = QgsApplication.authManager().trustedCaCertsPemText()
    hosts = (urlsplit(url).hostname for url in _urls("noProxyUrls"))
    return Network(_proxy_for, bytes(authorities).decode("ascii"), [h for h in hosts if h])


def _proxy_for(url: str) -> str | None:
    enabled = QgsSettings().value("proxy/proxyEnabled", False, type=bool)
    if url.startswith(_urls("noProxyUrls")):
        return ""
    kind, host, port = _text("proxyType"), _text("proxyHost"), _text("proxyPort")
    scheme = "socks5h" if kind == "Socks5Proxy" else "http"
    if (
        not (enabled and host)
        or kind == "DefaultProxy"
        or url.startswith(_urls("proxyExcludedUrls"))
    ):
        if os.environ.get("HTTPS_PROXY") or os.environ.get("https_proxy"):
            return None
        # Unlike pip, Qt follows an office's proxy script.
        found = QNetworkProxyFactory.systemProxyForQuery(QNetworkProxyQuery(QUrl(url)))
        if not found or found[0].type() not in _HTTP:
            return None
        scheme, host, port = "http", found[0].hostName(), str(found[0].port())
    user, password = _log_on() if enabled else ("", "")
    log_on = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    host = host.split("://")[-1].strip("/ ")
    return f"{scheme}://{log_on}{host}" + (f":{port}" if port else "")


def _log_on() -> tuple[str, str]:
    if not _text("authcfg"):
        return _text("proxyUser"), _text("proxyPassword")
    proxy = QNetworkProxy()
    answer = QgsApplication.authManager().updateNetworkProxy(proxy, _text("authcfg"))
    proxy = answer[1] if isinstance(answer, tuple) else proxy
    return proxy.user(), proxy.password()


def _text(name: str) -> str:
    return str(QgsSettings().value(f"proxy/{name}", "") or "")


def _urls(name: str) -> tuple[str, ...]:
    """Beginnings of addresses. Without a proxy, QGIS ignores them."""
    if not QgsSettings().value("proxy/proxyEnabled", False, type=bool):
        return ()
    value = QgsSettings().value(f"proxy/{name}", []) or []
    return tuple(
        url.strip() for url in ([value] if isinstance(value, str) else value) if url.strip()
    )
