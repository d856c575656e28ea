"""The motes' program: built once against the user's TinyOS, then given each mote's identity."""

import functools
import io
import secrets
import struct
import threading

from elftools.common.exceptions import ELFError
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import Section, SymbolTableSection

from tebed.boards.cache import digest_of
from tebed.boards.telosb.sources import build, mote_sources
from tebed.boards.telosb.toolchain import _build_environment, missing_for_build
from tebed.errors import TebedError
from tebed.lab.config import Lab

FLASH = range(0x4000, 0x10000)  # of an MSP430F1611
ERASED = b"\xff"
_PRODUCT = "build/telosb/main.exe"
_CURE = "Check that TinyOS's apps/Blink builds with `make telosb`."
_building = threading.Lock()


def mote_build_id() -> str:
    """A short hash of the sources, which a current mote reports as its `build`."""
    return digest_of(mote_sources())[:12]


def toolchain_problems(lab: Lab) -> list[str]:
    """Each with its cure. Only a build can show that there are none. A lab with no TelosB has none."""
    if not any(board.kind == "telosb" for board in lab.boards):
        return []
    if problems := missing_for_build():
        return problems
    try:
        image_for(built_program(), 1, lab.testbed_id)
    except TebedError as error:
        return [str(error)]
    return []


def built_program() -> bytes:
    """The ELF file. However many threads ask, make runs once, even if it fails."""
    with _building:
        outcome = _make()
    if isinstance(outcome, str):
        raise TebedError(outcome)
    return outcome


@functools.cache
def _make() -> bytes | str:
    if problems := missing_for_build():
        return "\n".join(["the TelosB image cannot be built:", *(f"- {problem}" for problem in problems)])
    try:
        return build(mote_sources(), ["make", "telosb"], _PRODUCT, _CURE, _build_environment())
    except TebedError as error:
        return str(error)


def image_for(program: bytes, address: int, testbed: int) -> bytes:
    """The whole of one mote's flash."""
    values = {
        "TOS_NODE_ID": struct.pack("<H", address),
        "ActiveMessageAddressC__addr": struct.pack("<H", address),
        "tebed_identity": struct.pack("<HH", testbed, secrets.randbits(16)) + bytes.fromhex(mote_build_id()),
    }
    image = bytearray(ERASED * len(FLASH))
    try:
        elf = ELFFile(io.BytesIO(program))
        if elf["e_machine"] != "EM_MSP430":
            raise ValueError("it is not for the MSP430")
        for section in elf.iter_sections("SHT_PROGBITS"):
            if section["sh_flags"] & SH_FLAGS.SHF_ALLOC and section["sh_size"]:
                _place(image, _load_address(elf, section), section.data())
        for name, value in values.items():
            _place(image, _initial_value_address(elf, name, len(value)), value)
    except (ELFError, ValueError) as error:
        raise TebedError(f"{_PRODUCT} cannot be used: {error}. {_CURE}") from None
    return bytes(image)


def _place(image: bytearray, address: int, content: bytes) -> None:
    if address not in FLASH or address + len(content) > FLASH.stop:
        raise ValueError(f"the {len(content)} bytes at {address:#x} lie outside a TelosB's flash")
    image[address - FLASH.start : address - FLASH.start + len(content)] = content


def _load_address(elf: ELFFile, section: Section) -> int:
    """Where a section lies in flash. Variables run in RAM, and start from a copy that lies elsewhere."""
    for segment in elf.iter_segments("PT_LOAD"):
        offset = section["sh_offset"] - segment["p_offset"]
        if 0 <= offset < segment["p_filesz"]:
            return int(segment["p_paddr"] + offset)
    raise ValueError(f"its section {section.name} is never loaded")


def _initial_value_address(elf: ELFFile, name: str, size: int) -> int:
    table = elf.get_section_by_name(".symtab")
    for symbol in (table.get_symbol_by_name(name) if isinstance(table, SymbolTableSection) else None) or ():
        section = elf.get_section(symbol["st_shndx"]) if isinstance(symbol["st_shndx"], int) else None
        if section is not None and section["sh_type"] == "SHT_PROGBITS" and symbol["st_size"] == size:
            return int(_load_address(elf, section) + symbol["st_value"] - section["sh_addr"])
    raise ValueError(f"it has no initial value of {size} bytes for {name}")
