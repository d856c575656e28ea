"""The detectors by name. Each is imported on demand, so that a board holds only the one it runs."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .detector import Detector

ALGORITHMS = ("te", "tp", "we", "ite", "te+")  # the index is the code in a frame's header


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
    raise ValueError("unknown algorithm")
