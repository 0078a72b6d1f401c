"""The server's side of TLS."""

import contextlib
from collections.abc import Callable
from typing import Any, cast

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from OpenSSL import SSL
from twisted.internet import protocol
from twisted.internet.interfaces import (
    IOpenSSLServerConnectionCreator,
    IProtocolFactory,
    IReactorTime,
)
from twisted.protocols.tls import TLSMemoryBIOFactory, TLSMemoryBIOProtocol
from twisted.python.failure import Failure
from zope.interface import implementer  # type: ignore[import-untyped]

from caster._config import ListenerConfig
from caster._front._transport import Transport
from caster._reactor import Reactor


@implementer(IOpenSSLServerConnectionCreator)
class _ConnectionCreator:
    """Twisted's `CertificateOptions` would fail each client whose ALPN list it does not share."""

    def __init__(self, config: ListenerConfig) -> None:
        self._context = context = SSL.Context(SSL.TLS_SERVER_METHOD)
        context.set_min_proto_version(SSL.TLS1_2_VERSION)
        context.set_cipher_list(b"ECDHE+AESGCM:ECDHE+CHACHA20")
        context.set_options(SSL.OP_NO_COMPRESSION | SSL.OP_NO_RENEGOTIATION)
        context.set_mode(SSL.MODE_RELEASE_BUFFERS)
        _use_certificate(context, config)

    def serverConnectionForTLS(self, _protocol: TLSMemoryBIOProtocol) -> SSL.Connection:
        return SSL.Connection(self._context, None)


def _use_certificate(context: SSL.Context, config: ListenerConfig) -> None:
    assert config.pem
    key_file = config.tls_key or config.tls_certificate
    problem = f"{config.tls_certificate} holds no PEM certificate that is strong enough"
    try:
        own, *issuers = x509.load_pem_x509_certificates(config.pem[0])
        context.use_certificate(own)
        for issuer in issuers:
            context.add_extra_chain_cert(issuer)
        problem = f"{key_file} holds no PEM private key without a passphrase"
        key: Any = load_pem_private_key(config.pem[1], password=None)
        problem = f"{key_file} is not the key of the first certificate in {config.tls_certificate}"
        context.use_privatekey(key)
        context.check_privatekey()
    except (ValueError, TypeError, UnsupportedAlgorithm, SSL.Error):
        raise ValueError(problem) from None


def tls_factory(config: ListenerConfig, reactor: Reactor) -> TLSMemoryBIOFactory | None:
    """What a listener's connections share of TLS, or None for a plain one. Raises ValueError."""
    if config.pem is None:
        return None
    creator = cast(IOpenSSLServerConnectionCreator, _ConnectionCreator(config))
    unused = cast(IProtocolFactory, protocol.Factory())
    return TLSMemoryBIOFactory(creator, False, unused, clock=cast(IReactorTime, reactor))


class TlsLayer(TLSMemoryBIOProtocol):
    """TLS on one connection. The factory's own choice of class sets a timer for each write."""

    # Inherited, but Twisted gives them no types.
    makeConnection: Callable[[Transport], None]
    dataReceived: Callable[[bytes], None]
    loseConnection: Callable[[], None]
    connectionLost: Callable[[Failure], None]

    def __init__(self, factory: TLSMemoryBIOFactory) -> None:
        self.plaintext = _Plaintext()
        super().__init__(factory, self.plaintext)  # type: ignore[no-untyped-call]


class _Plaintext(protocol.Protocol):
    """The inner end of the TLS layer. It joins the records of one read, which counts as one."""

    def __init__(self) -> None:
        self.failure: str | None = None
        self._records: list[bytes] = []

    def take(self) -> bytes:
        data, self._records = b"".join(self._records), []
        return data

    def dataReceived(self, data: bytes) -> None:
        self._records.append(data)

    def connectionLost(self, reason: Failure = protocol.connectionDone) -> None:
        if isinstance(reason.value, SSL.Error):
            with contextlib.suppress(IndexError, TypeError):
                self.failure = reason.value.args[0][0][2]  # A list of (library, function, cause).
