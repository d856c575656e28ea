"""The only geometry that nodes do: are three beacons on one line? Integers only, in millimetres."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    Position = tuple[int, int]

# Keeps a coordinate a small int on the ESP32, and a cross product within 64 bits in C.
MAX_COORDINATE_MM = 1_000_000_000


def collinear(a: "Position", b: "Position", c: "Position") -> bool:
    """True when the triangle is about a thousandth as high as it is long, or flatter.

    Two millimetres are added to the tolerance, so that rounding cannot bend a straight line.
    """
    bx, by, cx, cy = b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]
    extent = max(abs(bx), abs(by), abs(cx), abs(cy), abs(cx - bx), abs(cy - by))
    return abs(bx * cy - by * cx) <= extent * ((extent >> 10) + 2)


def fix_the_plane(a: "Position | None", b: "Position | None", c: "Position | None") -> bool:
    """Whether three distinct localizable nodes leave no mirror image.

    A promoted node has no position (None) and is taken to be in general position.
    """
    if a is not None and b is not None and c is not None:
        return not collinear(a, b, c)
    return (a is None or (a != b and a != c)) and (b is None or b != c)


def spot_of(position: "Position") -> int:
    """A position hashed to 1 to 255. Beacons whose spots differ are in different places."""
    return (position[0] % 255 + 16 * (position[1] % 255)) % 255 + 1
