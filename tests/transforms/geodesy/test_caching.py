import gc
import weakref

from transforms import load_datum


def test_an_old_day_is_freed_without_the_garbage_collector():
    gc.disable()
    try:
        datum = load_datum("dango")
        broadcast = datum.broadcast(2026.97)
        broadcast.frames(broadcast.cell(55.7, 12.5))
        broadcast.apply_point(55.7, 12.5, 40)
        alive = weakref.ref(datum), weakref.ref(broadcast)
        del datum, broadcast
        assert [reference() for reference in alive] == [None, None]
    finally:
        gc.enable()
