"""The colours that pictures, markers and the live page share."""

INK, FLOOR, COVERED, MISSED = "#263238", "#f3f1ec", "#1b7f4b", "#d1372e"

_COLOURS = ("#0072b2", "#e69f00", "#9b59b6", "#00a6a6", "#cc79a7", "#8c6d31", "#4d4d4d", "#d55e00")


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]
