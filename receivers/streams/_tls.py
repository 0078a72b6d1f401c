"""Verified TLS, against the system's authorities or a private one."""

import os
import re
from pathlib import Path
from typing import Any

from OpenSSL import SSL, crypto
from service_identity import CertificateError, VerificationError
from twisted.internet import ssl

from receivers.streams._address import StreamError
from receivers.streams._link import describe

_CERTIFICATE = re.compile(rb"-----BEGIN CERTIFICATE-----.+?-----END CERTIFICATE-----", re.DOTALL)


def client_options(host: str, ca_file: str | os.PathLike[str] | bytes | None) -> Any:
    """Options that check the certificate's chain, and that it is for `host`.

    `ca_file` may be the file's content, for a caller that must not wait for a disk.
    """
    if ca_file is None:
        return ssl.optionsForClientTLS(host)
    name = "ca_file" if isinstance(ca_file, bytes) else ca_file
    try:
        pem = ca_file if isinstance(ca_file, bytes) else Path(ca_file).read_bytes()
        blocks = _CERTIFICATE.findall(pem)
        authorities = [ssl.Certificate.loadPEM(block) for block in blocks]
    except OSError as error:
        raise StreamError(f"{name}: {describe(error)}") from error
    except crypto.Error as error:
        raise StreamError(f"{name}: a certificate in it is damaged") from error
    if not authorities:
        raise StreamError(f"{name}: holds no certificate in PEM format")
    trust = ssl.trustRootFromCertificates(authorities)  # type: ignore[no-untyped-call]
    return ssl.optionsForClientTLS(host, trustRoot=trust)


def tls_refusal(cause: BaseException | None) -> str | None:
    """Why the handshake failed, or None if `cause` is something else."""
    if isinstance(cause, VerificationError | CertificateError):
        return "the TLS certificate is for another host"
    if not isinstance(cause, SSL.Error):
        return None
    if "certificate verify failed" in str(cause):
        return "the TLS certificate has expired, or no trusted authority signed it"
    if re.search("wrong version|packet length|record layer|unknown protocol", str(cause)):
        return "this port does not speak TLS; try ntrip://"
    return None
