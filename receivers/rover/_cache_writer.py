from receivers._timer import Timer
from receivers.rover._cache import Cache
from receivers.rover._context import Context
from receivers.rover._rover import Rover
from receivers.streams import Address, Kind

_SAVE_S = 60.0
_REFRESH_S = 3600.0


class CacheWriter:
    """Keeps the cache in step with a rover, without wearing out a memory card."""

    def __init__(self, context: Context, address: Address, rover: Rover) -> None:
        self._rover = rover
        self._cache: Cache | None = None
        self._saved: tuple[bytes, float] | None = None
        self._next = Timer(context.reactor, self._save)
        self._delay_s = 1.0
        folder = context.options.cache_dir
        # Only an address that we call tells who is speaking.
        if folder and (address.is_ntrip or address.kind is Kind.TCP_CLIENT):
            key = repr((str(address), address.user, context.options.system))
            self._cache = Cache(folder, key, context.console.once)
            self._saved = self._cache.load()
        if self._saved:
            rover.restore(*self._saved)
        self.restored_s = rover.heard_s

    def changed(self) -> None:
        if self._cache and not self._next.is_set:
            self._next.set(self._delay_s)

    def close(self) -> None:
        self._next.cancel()
        self._save()

    def _save(self) -> None:
        frames, heard_s = self._rover.held(), self._rover.heard_s or 0.0
        saved_frames, saved_s = self._saved or (b"", 0.0)
        if self._cache and (frames != saved_frames or abs(heard_s - saved_s) > _REFRESH_S):
            self._saved = frames, heard_s
            self._cache.save(frames, heard_s)
            # Soon again while the messages are incomplete, since the power may go at any time.
            self._delay_s = _SAVE_S if self._rover.target_name is not None else 1.0
