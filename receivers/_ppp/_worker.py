"""The process that runs RTKLIB: a solution out for each request in, until its input ends."""

import os
import pickle
import signal
import sys


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the rover, which then ends us.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever the C library prints must not get among the replies.
    try:
        from receivers._ppp._rtklib import PppFilter

        ppp = PppFilter(sys.argv[1], static="--static" in sys.argv)
    except Exception as error:  # Another release of pyrtklib5, or one that this system cannot load.
        pickle.dump(str(error), replies)
        replies.close()
        return
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        pickle.dump(ppp.solve(pickle.load(sys.stdin.buffer)), replies)
        replies.flush()


if __name__ == "__main__":
    main()
