from pathlib import Path

from tests.surface import surface


def test_nothing_that_was_released_has_gone():
    present, gone = surface(), []
    for line in Path(__file__).with_name("surface.txt").read_text().splitlines():
        name, _, words = line.partition(":")
        if name in present:
            gone += [f"{name}: {word}" for word in words.split() if word not in present[name]]
        else:
            gone.append(name)
    assert gone == []
