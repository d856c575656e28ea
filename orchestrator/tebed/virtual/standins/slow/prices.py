"""What an ESP32 takes, in microseconds. docs/virtual-boards.md says where the figures come from."""

# Work of the processor, on a chip of this speed. A slower chip takes longer in proportion.
PYSTONES_PER_S = 1200
YARDSTICK_US = 1250  # the unit of stopwatch.py
COLLECTION_US = 200
COLLECTION_US_PER_LIVE_KB = 150
POLL_US = 100
SOCKET_POLL_US = 850
CALL_US = 15  # a built-in that reads or sets a register or two
FRAME_SEND_US = 190
FRAME_READ_US = 70
SOCKET_WRITE_US = 400
SOCKET_READ_US = 950
SPI_TRANSFER_US = 60
SHA256_US_PER_KB = 130
AES_US_PER_KB = 600
FLASH_READ_US = 95  # of some tens of bytes, with LittleFS's work on them
FLASH_WRITE_US = 100
# For boards whose files are the host's: LittleFS reads through each folder of a path.
FOLDER_SEARCH_US = 3000
FILE_READ_US_PER_KB = 1200
FILE_COMMIT_US = 75_000

# Waits for the flash chip, whatever the processor's speed.
FLASH_ERASE_US = 45_000
FLASH_WRITE_US_PER_KB = 2800

# The chip's heap, and the size there of what takes one byte on a 64-bit host.
HEAP_BYTES = 112_000
BOOT_BYTES = 5000  # what MicroPython and asyncio hold
LIVE_SHARE = 0.73
GARBAGE_SHARE = 0.7
