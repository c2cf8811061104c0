"""The way out of the office: its proxy, and the certificates that it trusts."""

from __future__ import annotations

import os
import ssl
import urllib.request
from contextlib import suppress
from typing import Callable, NamedTuple, Sequence


class Network(NamedTuple):
    #: The proxy's address for a URL; "" to go direct, None to leave it to the environment.
    proxy_for: Callable[[str], str | None] = lambda url: None
    #: Authorities beyond those that Python finds on the system, as PEM.
    authorities: str = ""
    #: Hosts that are reached without the proxy.
    direct_hosts: Sequence[str] = ()

    def variables(self, url: str) -> dict[str, str]:
        """For a child that fetches `url`. A password stays off its command line this way."""
        proxy = self.proxy_for(url)
        if proxy is None:
            return {}
        found = {"http_proxy": proxy, "https_proxy": proxy} if proxy else {"no_proxy": "*"}
        if proxy and self.direct_hosts:
            found["no_proxy"] = ",".join(self.direct_hosts)
        # Elsewhere the lower case goes first; Windows has one spelling, which Python makes upper.
        return {name.upper() if os.name == "nt" else name: value for name, value in found.items()}

    def context(self) -> ssl.SSLContext:
        context = ssl.create_default_context()
        # One at a time, since a store often holds a certificate that OpenSSL refuses.
        for certificate in self.authorities.split(ssl.PEM_FOOTER)[:-1]:
            with suppress(ssl.SSLError, ValueError, TypeError):
                context.load_verify_locations(cadata=f"{certificate.strip()}\n{ssl.PEM_FOOTER}\n")
        return context

    def trusted(self) -> str:
        """All authorities as PEM, for pip, which before 24.2 knows only a list of its own."""
        return "".join(map(ssl.DER_cert_to_PEM_cert, self.context().get_ca_certs(True)))

    def opener(self, url: str) -> urllib.request.OpenerDirector:
        proxy = self.proxy_for(url)
        proxies = None if proxy is None else {"http": proxy, "https": proxy} if proxy else {}
        return urllib.request.build_opener(
            urllib.request.ProxyHandler(proxies),
            urllib.request.HTTPSHandler(context=self.context()),
        )
