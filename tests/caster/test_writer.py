import threading

from caster._writer import BackgroundWriter


def test_lines_are_written_whole_and_in_order():
    written, lines = [], [b"%d\n" % n for n in range(5000)]
    writer = BackgroundWriter(written.append)
    for line in lines:
        writer.put(line)
    assert writer.close(30)
    assert (b"".join(written), writer.dropped) == (b"".join(lines), 0)


def test_a_stalled_reader_costs_only_the_lines_beyond_the_limit():
    written, reading = [], threading.Event()
    writer = BackgroundWriter(lambda data: reading.wait(30) and written.append(data), limit_bytes=6)
    for n in range(10):
        writer.put(b"%d\n" % n)
    assert not writer.flush(0.05)
    reading.set()
    assert writer.flush(30)
    writer.put(b"end\n")
    assert writer.close(30)
    assert (b"".join(written), writer.dropped) == (b"0\n1\n2\nend\n", 7)


def test_lines_that_cannot_be_written_are_counted_and_writing_goes_on():
    written = []

    def write(data):
        if data == b"lost\n":
            raise OSError("no space left")
        written.append(data)

    writer = BackgroundWriter(write)
    for line in (b"lost\n", b"kept\n"):
        writer.put(line)
        assert writer.flush(30)
    writer.close(30)
    assert (written, writer.dropped) == ([b"kept\n"], 1)
