"""XML as a tree, within the limits. Entities are refused, so none can expand or name another file."""

from collections.abc import Iterator
from contextlib import suppress
from xml.parsers import expat

from tebed.errors import InputError
from tebed.network.read.document import MAX_DEPTH, MAX_ITEMS, Request
from tebed.text import decode


class Element:
    """ElementTree's have no line. Names lose their prefix, which published files often leave unbound."""

    __slots__ = ("attributes", "children", "line", "pieces", "tag")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag, self.attributes, self.line = tag, attributes, line
        self.children: list[Element] = []
        self.pieces: list[str] = []

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def named(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def below(self, tag: str) -> Iterator["Element"]:
        """At any depth, in the file's order."""
        stack = self.children[::-1]
        while stack:
            element = stack.pop()
            if element.tag == tag:
                yield element
            stack += element.children[::-1]

    def text_of(self, tag: str) -> str:
        return next((child.text for child in self.children if child.tag == tag), "")


def parse_xml(request: Request, data: bytes) -> Element:
    request.limit(data.count(b"<") + data.count(b"=") - data.count(b"</"), MAX_ITEMS, "tags and attributes")
    parser = guarded_parser(request)
    stack = [Element("", {}, 0)]

    def start(name: str, attributes: dict[str, str]) -> None:
        element = Element(
            name.rpartition(":")[2] if ":" in name else name, attributes, parser.CurrentLineNumber + above
        )
        stack[-1].children.append(element)
        stack.append(element)
        if len(stack) > MAX_DEPTH:
            request.limit(len(stack) - 1, MAX_DEPTH, "levels of nesting")

    def characters(text: str) -> None:
        if not text.isspace():
            stack[-1].pieces.append(text)

    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = start, characters
    parser.EndElementHandler = lambda _: stack.pop()
    content, above = _content(data)
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        why = f"is not valid XML ({expat.ErrorString(error.code)}). Correct it, or export it again."
        raise request.refuse(why, "line", error.lineno + above) from None
    except (LookupError, ValueError):
        raise request.refuse("declares an encoding that is not read. Save it as UTF-8.") from None
    return stack[0].children[0]


def guarded_parser(request: Request) -> expat.XMLParserType:
    def doctype(name: str, system: str | None, public: str | None, has_declarations: bool) -> None:
        if has_declarations:
            raise request.refuse(
                "declares XML entities or defaults, which could expand without end or open other files. "
                "Remove its <!DOCTYPE ...>."
            )

    def skipped(name: str, is_parameter: bool) -> None:
        raise request.refuse(
            f"uses the XML entity '{name[:40]}' of another file. Write its text in its place."
        )

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.SkippedEntityHandler = doctype, skipped
    return parser


def _content(data: bytes) -> tuple[str | bytes, int]:
    """And the blank lines above it. An editor saves Unicode without correcting the declaration."""
    with suppress(InputError):
        text = decode(data, "")
        content = text.lstrip("\ufeff \t\n")
        return content.rstrip("\x1a\0"), text.count("\n", 0, len(text) - len(content))
    return data, 0
