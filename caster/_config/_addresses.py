"""Lists of addresses that may, or may not, connect."""

from collections.abc import Iterable
from functools import cached_property
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_interface
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from caster._config._base import OneOrMore, Table
from transforms.files import printable


def _network(text: Any) -> IPv4Network | IPv6Network:
    try:
        found = ip_interface(str(text).strip() if not isinstance(text, int) else "")
    except ValueError:
        raise ValueError(
            f'{printable(str(text))} is no IP address or network; write "192.0.2.7",'
            ' "192.0.2.0/24" or "2001:db8::/32"'
        ) from None
    if found.ip != found.network.network_address:
        raise ValueError(f"{found} is unclear; write {found.ip} or {found.network}")
    if found.version == 6 and (mapped := found.ip.ipv4_mapped):
        return IPv4Network((mapped, found.network.prefixlen - 96))
    return found.network


def _not_empty(networks: tuple[Any, ...]) -> tuple[Any, ...]:
    if not networks:
        raise ValueError("is empty; name an address, or remove it to allow them all")
    return networks


Network = Annotated[IPv4Network | IPv6Network, BeforeValidator(_network)]
Networks = Annotated[tuple[Network, ...], OneOrMore]
AllowList = Annotated[Networks, AfterValidator(_not_empty)]


class AddressSet:
    """A lookup costs one step for each length of prefix, however long the list is."""

    def __init__(self, networks: Iterable[IPv4Network | IPv6Network]) -> None:
        self._starts: dict[tuple[int, int], set[int]] = {}
        for network in networks:
            kind = network.version, int(network.netmask)
            self._starts.setdefault(kind, set()).add(int(network.network_address))

    def __contains__(self, address: str) -> bool:
        ip = ip_address(address)
        if ip.version == 6 and ip.ipv4_mapped:  # As a proxy on both families names a client.
            ip = ip.ipv4_mapped
        return any(
            version == ip.version and int(ip) & mask in starts
            for (version, mask), starts in self._starts.items()
        )


class AddressRules(Table):
    """`deny` wins over `allow`. Without `allow`, every other address is allowed."""

    allow: AllowList | None = None
    deny: Networks = ()

    def admits(self, address: str) -> bool:
        if self.deny and address in self._denied:
            return False
        return self.allow is None or address in self._allowed

    @cached_property
    def _allowed(self) -> AddressSet:
        return AddressSet(self.allow or ())

    @cached_property
    def _denied(self) -> AddressSet:
        return AddressSet(self.deny)
