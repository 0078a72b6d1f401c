"""Print the tables that README.md and docs/countries.md hold, made from the catalogue.

A test fails until the pages have them as they are printed here.
"""

from transforms import list_catalogue


def _table(titles, rows):
    lines = [f"| {' | '.join(cells)} |".replace("|  |", "| |") for cells in (titles, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(titles), *lines[1:]])


def _entries():
    return [entry for entry in list_catalogue() if not entry["problem"]]


def _part(part):
    size_mm = part["ground_error_mm"]
    error = "unknown" if size_mm is None else f"{size_mm:g} mm"
    return f"{part['name']}, `{part['crs']}` ({error})"


def countries():
    """For the README."""

    def row(entry):
        heights = entry["heights"][:1]
        crs = "+".join([entry["maps"][0], *(each["crs"].removeprefix("EPSG:") for each in heights)])
        names = "".join(each["name"] for each in heights)
        return f"`{entry['name']}`", entry["target"], f"`{crs}`", names, entry["ground_error_text"]

    titles = "`--datum`", "frame", "a usual `--crs`", "heights", "frame against the ground"
    return _table(titles, map(row, _entries()))


def parts():
    def row(entry):
        frame = entry["target"] + (f" at {entry['epoch']}" if entry["epoch"] else "")
        return (
            f"`{entry['name']}`",
            f"{frame} ({entry['ground_error_text']})",
            ", ".join(code.removeprefix("EPSG:") for code in entry["maps"]),
            "; ".join(map(_part, entry["heights"])),
            "; ".join(map(_part, entry["classical"])),
        )

    titles = "`--datum`", "frame", "usual maps (EPSG)", "height systems", "classical datums"
    return _table(titles, map(row, _entries()))


def warnings():
    """Without the one that all stand-ins share, which the page words once."""
    rows = []
    for entry in _entries():
        notes = entry["warnings"][entry["stand_in"] :]
        notes += [
            note for each in entry["heights"] + entry["classical"] for note in each["warnings"]
        ]
        if notes:
            rows.append((f"`{entry['name']}`", " ".join(f"{n[0].upper()}{n[1:]}." for n in notes)))
    return _table(("`--datum`", "what it warns of"), rows)


def refusals():
    refused = [entry for entry in list_catalogue() if entry["problem"]]
    return _table(("place", "why"), ((each["description"], each["reason"]) for each in refused))


if __name__ == "__main__":
    print(countries(), parts(), warnings(), refusals(), sep="\n\n")
