"""What `tebed doctor` says of the boards that range, each with its cure."""

from collections.abc import Iterator, Mapping

from tebed.fleet.events import ChipStatus
from tebed.lab.config import Lab
from tebed.lab.ranging import LONG_MODE_BOARDS
from tebed.text import listing

_Chips = Mapping[str, ChipStatus]
_FAR_TOO_MANY = LONG_MODE_BOARDS * 3 // 2


def ranging_problems(lab: Lab, reporting: Mapping[str, ChipStatus | None]) -> Iterator[str]:
    chips = {name: chip for name, chip in reporting.items() if chip}
    for name, chip in chips.items():
        if fault := chip["fault"]:
            cure = (
                "Or remove ranging from every board." if "DW3000" in fault else "Check its wiring and pins."
            )
            yield f"the DW1000 of node {name} {fault}. Its links do not count. {cure}"
    if unlike := [b.id for b in lab.boards if b.id in reporting and bool(b.ranging) != (b.id in chips)]:
        yield f"ranging on {listing(unlike)} is not as in the lab's file. Run `tebed flash`."
    elif chips and (others := reporting.keys() - chips):
        yield f"{listing(others)} have no DW1000, so their links to the others never count. Add one."
    yield from radio_problems(lab, chips)
    yield from crowding_problems(lab, chips)
    yield from _calibration_problems(chips)


def radio_problems(lab: Lab, chips: _Chips) -> Iterator[str]:
    """Where boards run other settings than the lab's file has."""
    mode = lab.dw1000.mode
    for other in {chip["mode"] for chip in chips.values()} - {mode}:
        names = [name for name, chip in chips.items() if chip["mode"] == other]
        split = ", so they cannot range the others" if len(names) < len(chips) else ""
        yield (
            f'the DW1000 mode of {listing(names)} is "{other}", and not the lab\'s "{mode}"{split}. '
            "Run `tebed update`."
        )
    amplified = {board.id: board.ranging.amplifier for board in lab.boards if board.ranging}
    if unlike := [name for name in chips.keys() & amplified if chips[name]["amplifier"] != amplified[name]]:
        yield f"the amplifier of {listing(unlike)} is not as in the lab's file. Run `tebed update`."


def crowding_problems(lab: Lab, chips: _Chips) -> Iterator[str]:
    if lab.dw1000.mode == "long" and len(chips) > _FAR_TOO_MANY:
        yield (
            f'{len(chips)} boards range in the DW1000 mode "long", which suits about {LONG_MODE_BOARDS}, so '
            'their frames collide and links may never come up. Set mode = "fast" in [dw1000], and run '
            "`tebed update` if the boards were flashed."
        )


def reach_advice(lab: Lab) -> str:
    cures = ["Move the nodes closer"]
    if lab.dw1000.mode == "fast":
        cures.append('set mode = "long" in [dw1000]')
    elif len(lab.boards) > LONG_MODE_BOARDS:
        cures.append('set mode = "fast" in [dw1000], which suits a crowd')
    if not all(board.ranging.amplifier for board in lab.boards if board.ranging):
        cures.append("give Pro boards amplifier = true")
    return ", or ".join(cures) + "."


def _calibration_problems(chips: _Chips) -> Iterator[str]:
    consequences = {
        "stale": "in another mode, or with the amplifier otherwise, so their ranges may be off",
        "biased": "by an older tebed, so their ranges are not corrected for signal strength",
    }
    for calibration, consequence in consequences.items():
        if names := [name for name, chip in chips.items() if chip["calibration"] == calibration]:
            yield f"{listing(names)} were calibrated {consequence}. Run `tebed calibrate`."
