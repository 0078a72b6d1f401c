"""What the operator should hear of a configuration that is valid, but may not be what is meant."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

from cryptography import x509

from caster._config import Config, ListenerConfig, overruled_keys
from caster._log import log
from transforms.files import printable

_RENEW_BEFORE = timedelta(days=14)
_MAX_NAMES = 10


def log_notices(config: Config, now_s: float) -> None:
    now = datetime.fromtimestamp(now_s, UTC)
    _log_certificates(config, now)
    for warning in _access_warnings(config, now):
        log.warning("%s", warning)
    if names := [name for name, mount in config.mounts.items() if not mount.protected]:
        log.info("open mounts, which need no login: %s", ", ".join(names))


def certificate_expires_s(listener: ListenerConfig) -> float | None:
    """When the first certificate of its chain expires, in Unix time."""
    chain = _certificates(listener.pem[0] if listener.pem else None)
    return min((each.not_valid_after_utc.timestamp() for each in chain), default=None)


def log_not_applied(old: Config, new: Config, over_limits: int) -> None:
    """Whatever a reload has left as it was, though the operator may think it changed."""
    if variables := sorted(_variables(new)):
        log.warning(
            "a reload does not read the environment again, so the passwords in %s stay as they"
            " were at the start; restart, or use password_file",
            _some(variables),
        )
    for key in overruled_keys(new):
        log.warning("%s in the file is not applied, since the caster was started with its own", key)
    if over_limits:
        log.warning("rovers above the new limits stay until they leave: %d", over_limits)
    kept = {_kind(listener) for listener in new.listen}
    if gone := [listener.address for listener in old.listen if _kind(listener) not in kept]:
        log.warning(
            "the listener %s is changed or gone, but its clients stay connected", _some(gone)
        )


def _access_warnings(config: Config, now: datetime) -> Iterator[str]:
    mounts, users = config.mounts.values(), config.users
    unused = [name for name, user in users.items() if not any(m.names(name, user) for m in mounts)]
    if unused:
        yield f"no mount admits these users: {_some(unused)}; add them to its users or groups"
    if expired := [name for name, user in users.items() if user.has_expired(now.date())]:
        yield f"these users have expired: {_some(expired)}"
    groups = {group for user in users.values() for group in user.groups}
    for name, mount in config.mounts.items():
        if empty := sorted((mount.groups or set()) - groups):
            yield f"mounts.{name}.groups: no user is in {_some(empty)}"
    clear = [each.address for each in config.listen if _is_exposed(each)]
    if config.operator and config.operator.allow is None and config.allow is None and clear:
        yield f"the operator's password can be sent in clear to {_some(clear)}; set operator.allow"


def _is_exposed(listener: ListenerConfig) -> bool:
    return not (listener.pem or listener.parameters or ip_address(listener.host).is_loopback)


def _kind(listener: ListenerConfig) -> object:
    return listener.address, listener.pem is None, listener.proxy_protocol


def _variables(config: Config) -> set[str]:
    names = [user.password_env for user in config.users.values()]
    names.append(config.operator.password_env if config.operator else None)
    for mount in config.mounts.values():
        names += [mount.upload_password_env, *(each.password_env for each in mount.all_sources)]
    return set(filter(None, names))


def _log_certificates(config: Config, now: datetime) -> None:
    for listener in config.listen:
        if chain := _certificates(listener.pem[0] if listener.pem else None):
            name = f"the certificate in {listener.tls_certificate}"
            _log_expiry(name, min(each.not_valid_after_utc for each in chain), now)
            if (start := max(each.not_valid_before_utc for each in chain)) > now:
                log.warning("%s is not valid before %s", name, _minute(start))
    sources = (source for mount in config.mounts.values() for source in mount.all_sources)
    for path, content in {source.ca_file: source.authorities for source in sources}.items():
        if authorities := _certificates(content):
            end = max(each.not_valid_after_utc for each in authorities)
            _log_expiry(f"the last authority in {path}", end, now)


def _certificates(pem: bytes | None) -> list[x509.Certificate]:
    try:
        return x509.load_pem_x509_certificates(pem) if pem else []
    except ValueError:  # OpenSSL takes some authorities that this stricter reader does not.
        return []


def _log_expiry(name: str, end: datetime, now: datetime) -> None:
    if end <= now:
        log.warning("%s expired at %s; renew it and reload", name, _minute(end))
    elif end - now < _RENEW_BEFORE:
        log.warning("%s expires at %s; renew it and reload", name, _minute(end))
    else:
        log.info("%s expires at %s", name, _minute(end))


def _minute(moment: datetime) -> str:
    return moment.strftime("%Y-%m-%d %H:%M UTC")


def _some(names: Iterable[str]) -> str:
    shown = [printable(name) for name in names]
    more = f" and {len(shown) - _MAX_NAMES} more" if len(shown) > _MAX_NAMES else ""
    return ", ".join(shown[:_MAX_NAMES]) + more
