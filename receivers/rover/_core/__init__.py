"""A receiver's bytes in, transformed sentences and rows out. Nothing here does I/O.

    bytes -> Reader -> Epoch -> Decider -> Result -> NmeaWriter, and the rows of `_formats`

`Pipeline` joins the three. Only a reader (`receivers._positions`) knows the receiver's format.
"""
