"""The DW1000's register files, under the manual's names, and the format of an SPI transaction."""

DEV_ID, EUI, PANADR, SYS_CFG, SYS_TIME = 0x00, 0x01, 0x03, 0x04, 0x06
TX_FCTRL, TX_BUFFER, DX_TIME, RX_FWTO = 0x08, 0x09, 0x0A, 0x0C
SYS_CTRL, SYS_MASK, SYS_STATUS = 0x0D, 0x0E, 0x0F
RX_FINFO, RX_BUFFER, RX_TIME, TX_TIME, TX_ANTD = 0x10, 0x11, 0x15, 0x17, 0x18
ACK_RESP_T, TX_POWER, CHAN_CTRL, GPIO_CTRL, OTP_IF, LDE_IF, PMSC = 0x1A, 0x1E, 0x1F, 0x26, 0x2D, 0x2E, 0x36
GPIO_DOUT, OTP_ADDR, OTP_CTRL, OTP_RDAT, LDE_RXANTD = 0x0C, 0x04, 0x06, 0x0A, 0x1804  # offsets in their files
AGC_CTRL, DRX_CONF, RF_CONF, FS_CTRL = 0x23, 0x27, 0x28, 0x2B
DRX_SFDTOC, PMSC_TXFSEQ = 0x20, 0x26  # offsets

# SYS_CFG
FFEN, FFAB, HIRQ_POL, DIS_STXP, RXM110K, RXWTOE, RXAUTR = (1 << bit for bit in (0, 2, 9, 18, 22, 28, 29))
# CHAN_CTRL
DWSFD = 1 << 17
# GPIO_MODE
EXTPA, EXTTXE, EXTRXE = (1 << bit for bit in (14, 16, 18))
# SYS_CTRL
TXSTRT, TXDLYS, TRXOFF, WAIT4RESP, RXENAB, RXDLYE = (1 << bit for bit in (1, 2, 6, 7, 8, 9))
# SYS_STATUS
IRQS, CPLOCK, RXPRD, RXSFDD, LDEDONE, RXPHD, RXPHE = (1 << bit for bit in (0, 1, 8, 9, 10, 11, 12))
RXDFR, RXFCG, RXFCE, RXRFSL, RXRFTO = (1 << bit for bit in range(13, 18))
SLP2INIT, RXSFDTO, HPDWARN, AFFREJ = (1 << bit for bit in (23, 26, 27, 29))
TX_EVENTS = 0xF0  # TXFRB, TXPRS, TXPHS, TXFRS
RX_EVENTS = RXPRD | RXSFDD | LDEDONE | RXPHD | RXPHE | RXDFR | RXFCG | RXFCE | RXRFSL | RXRFTO
# OTP_CTRL
OTPREAD, LDELOAD = 0x03, 0x8000

_LENGTHS = {
    **{DEV_ID: 4, EUI: 8, PANADR: 4, SYS_CFG: 4, SYS_TIME: 5, TX_FCTRL: 5, TX_BUFFER: 1024, DX_TIME: 5},
    **{RX_FWTO: 2, SYS_CTRL: 4, SYS_MASK: 4, SYS_STATUS: 5, RX_FINFO: 4, RX_BUFFER: 1024, 0x12: 8, 0x13: 4},
    **{0x14: 5, RX_TIME: 14, TX_TIME: 10, TX_ANTD: 2, 0x19: 5, ACK_RESP_T: 4, 0x1D: 4, TX_POWER: 4},
    **{CHAN_CTRL: 4, 0x21: 41, AGC_CTRL: 33, 0x24: 12, GPIO_CTRL: 44, DRX_CONF: 46, RF_CONF: 58, 0x2A: 52},
    **{FS_CTRL: 21, 0x2C: 12, OTP_IF: 19, LDE_IF: 0x2806, 0x2F: 41, PMSC: 48},
}
_READ_ONLY = {DEV_ID, SYS_TIME, RX_FINFO, RX_BUFFER, 0x12, 0x13, 0x14, RX_TIME, TX_TIME, 0x19}
_AT_RESET = {
    DEV_ID: 0xDECA0130,
    EUI: 0xFFFFFFFF_00000000,
    PANADR: 0xFFFFFFFF,
    SYS_CFG: 0x00001200,
    TX_FCTRL: 0x0015400C,
    TX_POWER: 0x1E080222,
    CHAN_CTRL: 0x21040055,
    DRX_CONF: 0x1041 << 8 * DRX_SFDTOC,
    PMSC: 0x0B74 << 8 * PMSC_TXFSEQ | 0x81020738_F0300200,
}


class Registers:
    """The bytes alone. What a write sets in motion is the chip's business."""

    def __init__(self) -> None:
        self.files = {
            file: bytearray(_AT_RESET.get(file, 0).to_bytes(length, "little"))
            for file, length in _LENGTHS.items()
        }

    def get(self, file: int, offset: int = 0, length: int = 4) -> int:
        return int.from_bytes(self.files[file][offset : offset + length], "little")

    def put(self, file: int, value: int, offset: int = 0, length: int = 4) -> None:
        self.files[file][offset : offset + length] = value.to_bytes(length, "little")

    def read(self, file: int, offset: int, length: int) -> bytes:
        return bytes(self.files.get(file, b"")[offset : offset + length]).ljust(length, b"\0")

    def write(self, file: int, offset: int, data: bytes) -> None:
        if file in self.files and file not in _READ_ONLY:
            data = data[: max(len(self.files[file]) - offset, 0)]
            self.files[file][offset : offset + len(data)] = data


def parse_header(transaction: bytes) -> tuple[bool, int, int, int]:
    """Whether it writes, the file, the offset, and the header's own length."""
    first, second, third = transaction[:3].ljust(3, b"\0")
    writes, file = first >= 0x80, first & 0x3F
    if not first & 0x40:
        return writes, file, 0, 1
    return (writes, file, second, 2) if second < 0x80 else (writes, file, second & 0x7F | third << 7, 3)
