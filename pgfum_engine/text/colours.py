"""One colour per region everywhere. They are Okabe and Ito's and Paul Tol's, which the colour-blind tell apart."""

from pgfum_engine.core.curves import Curves, region_names

ACCENT = "#2F7F8F"
MUTED = "#8A94A0"
FAINT = "rgba(138, 148, 160, 0.25)"
SERIES = ("#3D8FD1", "#E69F00", "#D1498B", "#009E73", "#8C6FD6", "#D55E00", "#56B4E9", "#999933", "#A0785A")
_USUAL = dict(zip(("Low", "Middle", "High"), SERIES, strict=False))


def region_colours(curves: Curves) -> dict[str, str]:
    """Return each region's colour. Low, Middle and High keep their colours whatever other regions there are."""
    names = region_names(curves)
    free = [colour for colour in SERIES if colour not in map(_USUAL.get, names)]
    others = [name for name in names if name not in _USUAL]
    return _USUAL | {name: free[index % len(free)] for index, name in enumerate(others)}
