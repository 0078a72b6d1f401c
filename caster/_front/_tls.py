"""The server's side of TLS."""

from typing import Any

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from OpenSSL import SSL
from twisted.internet.interfaces import IOpenSSLServerConnectionCreator
from twisted.internet.protocol import Factory
from twisted.protocols.tls import TLSMemoryBIOFactory, TLSMemoryBIOProtocol
from zope.interface import implementer  # type: ignore[import-untyped]

from caster._config import ListenerConfig


@implementer(IOpenSSLServerConnectionCreator)
class _Connections:
    """Twisted's `CertificateOptions` would fail each client whose ALPN list it does not share."""

    def __init__(self, config: ListenerConfig) -> None:
        self._context = context = SSL.Context(SSL.TLS_SERVER_METHOD)
        context.set_min_proto_version(SSL.TLS1_2_VERSION)
        context.set_cipher_list(b"ECDHE+AESGCM:ECDHE+CHACHA20")
        context.set_options(SSL.OP_NO_COMPRESSION | SSL.OP_NO_RENEGOTIATION)
        context.set_mode(SSL.MODE_RELEASE_BUFFERS)
        _use_certificate(context, config)

    def serverConnectionForTLS(self, _protocol: Any) -> SSL.Connection:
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


def tls_factory(config: ListenerConfig, reactor: Any) -> Any:
    """What wraps a connection in TLS, or None for a plain listener. Raises ValueError."""
    if config.pem is None:
        return None
    connections: Any = _Connections(config)
    unused: Any = Factory()
    factory: Any = TLSMemoryBIOFactory(connections, False, unused, clock=reactor)
    factory.protocol = TLSMemoryBIOProtocol  # The default sets a timer for each write.
    return factory
