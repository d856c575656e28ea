"""The detectors by name. Each is imported on demand, so that a board holds only the one it runs."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .detector import Detector

ALGORITHMS = ("te", "tp", "we", "ite", "te+")  # the index is the code in a frame's header
_OWN_CODE = 15

# Users' own detectors: for each name, its module in this package and its class. A build may bring one.
OWN_DETECTORS: "dict[str, tuple[str, str]]" = {}
try:
    from ._own import INSTALLED  # type: ignore[import-not-found]

    OWN_DETECTORS.update(INSTALLED)
except ImportError:
    pass
BUILT_WITH = list(OWN_DETECTORS)[0] if OWN_DETECTORS else None  # noqa: RUF015


def _code_of(algorithm: str) -> int:
    return _OWN_CODE if algorithm in OWN_DETECTORS else ALGORITHMS.index(algorithm)


def detector_for(algorithm: str) -> "type[Detector]":
    if algorithm == "te":
        from .te import TriangleExtension

        return TriangleExtension
    if algorithm == "tp":
        from .tp import Trilateration

        return Trilateration
    if algorithm == "we":
        from .we import WheelExtension

        return WheelExtension
    if algorithm == "ite":
        from .ite import InitialTriangleExtension

        return InitialTriangleExtension
    if algorithm == "te+":
        from .te_plus import TriangleExtensionPlus

        return TriangleExtensionPlus
    if algorithm in OWN_DETECTORS:
        from .forgiving import forgiving

        module, name = OWN_DETECTORS[algorithm]
        return forgiving(getattr(__import__("tebed_device.protocol." + module, None, None, [name]), name))
    raise ValueError("unknown algorithm")
