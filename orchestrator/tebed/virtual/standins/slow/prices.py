"""What an ESP32 takes, in microseconds. docs/virtual-boards.md says where the figures come from."""

# Work of the processor, on a chip of this speed. A slower chip takes longer in proportion.
PYSTONES_PER_S = 1200
YARDSTICK_US = 1000  # `meter.yardstick`
COLLECTION_US = 2500
COLLECTION_US_PER_LIVE_KB = 75
POLL_US = 200
CALL_US = 20  # a built-in that reads or sets a register or two
FRAME_SEND_US = 300
FRAME_READ_US = 50
SOCKET_WRITE_US = 800
SOCKET_READ_US = 150
SPI_TRANSFER_US = 60
SHA256_US_PER_KB = 130
AES_US_PER_KB = 400
FLASH_CALL_US = 100  # LittleFS reads and writes some tens of bytes at a time
# For boards whose files are the host's: LittleFS reads through each folder of a path.
FOLDER_SEARCH_US = 7000
FILE_READ_US_PER_KB = 1200
FILE_COMMIT_US = 25_000

# Waits for the flash chip, whatever the processor's speed.
FLASH_ERASE_US = 45_000
FLASH_WRITE_US_PER_KB = 2800

# The chip's heap, and the size there of what takes one byte on a 64-bit host.
HEAP_BYTES = 112_000
LIVE_SHARE = 0.65
GARBAGE_SHARE = 0.7
